//! One description of each type: fields, facets, ids, relations, changes, criteria and pages.
//!
//! `#[derive(Model)]` yields the metadata from which validation, change tracking, queries, JSON,
//! protobuf and forms all work. This crate needs no async runtime.
//!
//! ```
//! use tower_aspects_model::{Criteria, Id, Model};
//!
//! #[derive(Clone, Model)]
//! #[model(entity)]
//! struct Book {
//!     id: Id<Book>,
//!     version: u32,
//!     #[model(editable, filter, sort)]
//!     title: String,
//! }
//!
//! let criteria = Criteria::from(Book::TITLE.starts("The")).sort(Book::TITLE.ascending());
//! assert_eq!(criteria.query().filters.len(), 1);
//! ```

extern crate self as tower_aspects_model;

mod annotation;
mod change;
mod deferred;
pub mod facet;
mod generic_record;
pub mod json;
mod page;
pub mod query;
pub mod reflect;
mod relation;
pub mod schema;
mod secret;
mod violation;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

pub use annotation::{Annotation, Annotations};
pub use change::{Change, ChangeError};
pub use deferred::Deferred;
pub use facet::validate;
pub use jiff::{Timestamp, civil::Date};
pub use page::Page;
pub use query::property::Property;
pub use query::{Condition, Criteria, Order};
pub use reflect::containers::Bytes;
pub use reflect::id::Id;
pub use reflect::model::{Entity, Model};
pub use reflect::not_loaded::NotLoaded;
pub use relation::{Many, Owned, Ref};
pub use secret::Secret;
pub use tower_aspects_macros::{StandaloneAnnotation as Annotation, StandaloneModel as Model};
pub use violation::{Violation, Violations};
