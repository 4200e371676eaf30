use std::{env, fs};

#[test]
fn the_checked_in_document_is_the_generated_one() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/openapi.json");
    let generated = format!("{:#}\n", health_watcher::api::table().openapi().unwrap());
    if env::var_os("UPDATE_CONTRACT").is_some() {
        fs::write(path, &generated).unwrap();
    }
    let checked_in = fs::read_to_string(path).unwrap();
    assert!(
        checked_in.lines().eq(generated.lines()),
        "health-watcher/openapi.json is out of date. Write it again and review the difference:\n    \
         UPDATE_CONTRACT=1 cargo test -p health-watcher --test it openapi"
    );
}
