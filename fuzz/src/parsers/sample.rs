//! A model with a field of each kind. The names are short, so that a mutation can hit one.

use std::collections::BTreeMap;

use tower_aspects::Model;
use tower_aspects::model::query::SortKey;
use tower_aspects::model::{Bytes, Date, Deferred, Id, Many, Ref, Timestamp, json};

#[derive(Clone, Model)]
#[model(entity)]
pub struct Sample {
    #[model(filter, sort)]
    id: Id<Sample>,
    version: u32,
    #[model(editable, filter, sort)]
    #[facet(max_length = 40)]
    #[with(SortKey::length("len"))]
    pub text: String,
    #[model(editable, filter, sort)]
    on: bool,
    #[model(editable, filter, sort)]
    #[facet(min = -5)]
    int: Option<i8>,
    #[model(editable, filter, sort)]
    big: Option<u64>,
    #[model(editable, filter, sort)]
    #[with(SortKey::distance("near"))]
    real: Option<f64>,
    #[model(editable, filter, sort)]
    half: Option<f32>,
    #[model(editable, filter, sort)]
    time: Option<Timestamp>,
    #[model(editable, filter, sort)]
    day: Option<Date>,
    #[model(editable, filter, sort)]
    heat: Option<Heat>,
    #[model(editable, filter, sort)]
    tree: Option<Tree>,
    #[model(editable, filter, sort)]
    up: Option<Ref<Sample>>,
    #[model(editable, filter, sort)]
    kin: Many<Sample>,
    #[model(editable)]
    note: Deferred<Option<String>>,
    #[model(editable)]
    blob: Option<Bytes>,
    #[model(editable)]
    pub grid: Vec<Vec<u8>>,
    #[model(editable)]
    map: BTreeMap<String, Heat>,
}

#[derive(Clone, Model)]
enum Heat {
    Cold,
    Hot,
}

#[derive(Clone, Model)]
enum Tree {
    Bare,
    Fork(Vec<Tree>),
    Leaf(Leaf),
}

#[derive(Clone, Model)]
struct Leaf {
    #[model(filter, sort)]
    age: u16,
    #[facet(email)]
    mail: Option<String>,
}

pub const FULL: &str = r#"{"id":7,"version":2,"text":"a\u00e9\n","on":true,"int":-3,
"big":18446744073709551615,"real":1.5e-7,"half":0.1,"time":"2024-03-31T02:30:00.25+01:00",
"day":"2024-02-29","heat":"hot","tree":{"fork":["bare",{"leaf":{"age":3,"mail":"a@example.org"}}]},
"up":{"id":3},"kin":[1,{"id":2}],"note":null,"blob":"AAE=","grid":[[1,255],[]],"map":{"k":"cold"}}"#;

pub fn full() -> Sample {
    json::from_slice(FULL.as_bytes()).unwrap()
}
