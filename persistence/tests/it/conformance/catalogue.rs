//! A model with one of everything that can be mapped.

use std::collections::BTreeMap;

use tower_aspects::model::{Bytes, Date, Deferred, Id, Many, Model, Owned, Ref, Secret, Timestamp};

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity, unique(name, parent))]
pub struct Category {
    #[model(filter, sort)]
    pub id: Id<Category>,
    pub version: u32,
    #[model(filter, sort)]
    pub name: String,
    pub parent: Option<Ref<Category>>,
    #[model(sort)]
    pub updated_at: Timestamp,
}

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
pub struct Product {
    #[model(filter, sort)]
    pub id: Id<Product>,
    pub version: u32,
    #[model(filter, sort)]
    pub name: String,
    #[model(unique)]
    pub sku: Option<String>,
    #[model(filter, sort)]
    pub price: f64,
    #[model(filter, sort)]
    pub stock: Option<u64>,
    pub shelf: i8,
    #[model(filter)]
    pub visible: bool,
    pub released: Option<Date>,
    pub added: Timestamp,
    pub sold: Option<Timestamp>,
    pub grade: Grade,
    pub main: Option<Ref<Category>>,
    pub size: Option<Size>,
    pub maker: Option<Maker>,
    pub offer: Offer,
    pub manual: Deferred<String>,
    pub photo: Option<Bytes>,
    pub pin: Secret,
    pub extras: BTreeMap<String, i32>,
    #[model(filter, sort)]
    pub categories: Many<Category>,
    pub reviews: Owned<Review>,
    pub labels: Vec<String>,
}

/// Not in alphabetical order.
#[derive(Clone, Copy, Debug, PartialEq, Model)]
pub enum Grade {
    Low,
    Medium,
    High,
}

#[derive(Clone, Debug, PartialEq, Model)]
pub struct Size {
    pub note: Option<String>,
    pub width: f32,
}

/// With no required field, so that only a flag can tell it from none.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Maker {
    pub name: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Model)]
pub enum Offer {
    Plain,
    PriceCut { percent: u8, until: Option<Date> },
    Bundle(Ref<Category>),
    Note(Option<String>),
}

#[derive(Clone, Debug, PartialEq, Model)]
pub struct Review {
    pub stars: u8,
    pub text: Option<String>,
    pub verified: bool,
    pub about: Option<Ref<Category>>,
    pub replies: Vec<Reply>,
}

/// Recursive, and so kept as JSON.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Reply {
    pub at: Timestamp,
    pub replies: Vec<Reply>,
}

pub fn product(name: &str) -> Product {
    let (manual, categories, reviews) = Default::default();
    Product { name: name.to_owned(), manual, categories, reviews, ..Product::blank() }
}

pub fn category(name: &str) -> Category {
    Category { name: name.to_owned(), ..Category::blank() }
}

pub fn review(stars: u8) -> Review {
    Review { stars, ..Review::blank() }
}
