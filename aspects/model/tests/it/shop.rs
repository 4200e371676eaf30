//! A small catalogue with a field of every kind that criteria and JSON know.

use std::collections::BTreeMap;

use tower_aspects_model::query::SortKey;
use tower_aspects_model::{Bytes, Date, Deferred, Id, Many, Model, Ref, Secret, Timestamp};

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
pub struct Product {
    #[model(filter, sort)]
    pub id: Id<Product>,
    pub version: u32,
    #[model(editable, filter, sort)]
    pub name: String,
    #[model(editable, filter)]
    #[with(SortKey::length("descriptionLength").descending())]
    pub description: Option<String>,
    #[model(editable, filter, sort)]
    #[with(SortKey::distance("priceNear"))]
    pub price: f64,
    #[model(filter, query_name = "inStock")]
    pub stock: u8,
    #[model(filter, sort)]
    pub visible: bool,
    #[model(filter, descending)]
    pub added_at: Option<Timestamp>,
    #[model(filter, sort)]
    pub best_before: Option<Date>,
    #[model(editable, filter, sort)]
    pub power: Power,
    #[model(editable, filter, sort)]
    pub categories: Many<Category>,
    #[model(editable)]
    pub maker: Option<Ref<Category>>,
    pub cost: Option<i64>,
    pub photo: Deferred<Bytes>,
    pub labels: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Model)]
pub enum Power {
    Manual,
    Electric {
        #[model(filter, sort)]
        watts: u32,
        plug: Option<String>,
    },
    Fuel(Fuel),
}

#[derive(Clone, Debug, PartialEq, Model)]
pub enum Fuel {
    Petrol,
    Gas,
}

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
pub struct Category {
    #[model(filter, sort)]
    pub id: Id<Category>,
    pub version: u32,
    #[model(filter, sort)]
    pub name: String,
    #[model(filter, sort)]
    pub updated_at: Option<Timestamp>,
    #[model(filter)]
    pub parent: Option<Ref<Category>>,
    pub margin: Option<f32>,
    pub key: Option<Secret>,
}
