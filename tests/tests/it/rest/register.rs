//! Six complaints to ask about, whose references are the letters a to f in order of id.

use serde_json::json;
use tempfile::NamedTempFile;

use super::site::{Site, body, texts};

/// 22 January begins with b and ends with d. In UTC it would have a, b and c.
const FILE: &str = r"reference,opened,closed,status,category,description,street,city,zip,details.food.eaters,details.food.sick
a,2018-01-21 23:59:59,2018-01-25 09:00,Closed,Food Poisoning,Bad oysters,Pier 1,Bronx,10451,9,3
b,2018-01-22 00:00:00,,Open,Rodent,100% rats,Elm St,Brooklyn,11212,,
c,2018-01-22 05:00:00,,Hold,Food Poisoning,ÉCLAIR gone off,Ash St,Brooklyn,11212,9,1
d,2018-01-22 23:59:59,2018-01-24 09:00,Closed,Sewer,gt:3;a\b,Oak St,,,,
e,2018-01-23 00:00:00,,Open,,note:rats_nest,,Albany,12207,,
f,2018-01-23 00:00:00,,Open,Food Poisoning,An éclair,Elm St,Bronx,10451,12,10
";

/// Imports them, and assigns b to Zoe and e to Abe.
pub async fn fill(site: &Site) {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, FILE).unwrap();
    site.import(file.path());
    for (id, name) in [(2, "Zoe"), (5, "Abe")] {
        let change = json!({"version": 1, "attendant": site.hire(name, name).await["id"]});
        body(200, site.patch(&format!("/api/complaints/{id}"), change).await);
    }
}

/// The references on a page, as one word.
pub fn letters(page: &serde_json::Value) -> String {
    texts(&page["items"], "reference").concat()
}
