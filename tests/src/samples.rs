//! Valid input.

use std::path::PathBuf;

use health_watcher_business::Draft;
use serde_json::{Value, json};

/// A food complaint with this description, as REST takes it.
pub fn draft_json(description: &str) -> Value {
    json!({
        "description": description,
        "address": {"street": "12 Mill Lane", "city": "Riverton", "zip": "02119"},
        "reporter": {"email": "citizen@example.org"},
        "details": {"food": {"establishment": "Corner Deli", "meal": "egg salad", "eaters": 5, "sick": 2}}
    })
}

/// The same complaint, as the facade takes it.
pub fn draft(description: &str) -> Draft {
    tower_aspects::model::json::from_slice(draft_json(description).to_string().as_bytes()).unwrap()
}

/// A file in the directory of real exports that `TEST_DATA` names.
pub fn shared_data(name: &str) -> PathBuf {
    let directory = std::env::var_os("TEST_DATA").expect("TEST_DATA names the data directory");
    let file = PathBuf::from(directory).join(name);
    assert!(file.exists(), "{} is missing", file.display());
    file
}
