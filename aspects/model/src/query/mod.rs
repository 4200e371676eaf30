//! Criteria: which rows, in what order, and which page of them.
//!
//! Business code uses the typed forms, which it makes from a [`Property`](crate::Property). Only a
//! store or a transport needs the untyped ones.
//!
//! | Typed | Untyped |
//! |---|---|
//! | [`Criteria`] | [`Query`], with its [`Position`] |
//! | [`Condition`] | [`Filter`], with its [`Test`] |
//! | [`Order`] | [`Sort`], with its [`Key`] |
//! | [`GroupBy`] | [`Grouping`] |
//!
//! A [`SortKey`] is an annotation that offers callers a computed order, and [`PublicField`] lists
//! all that a model offers them.

mod computed;
mod cost;
mod criteria;
mod cursor;
mod grouping;
pub mod limits;
mod operand;
mod operator;
pub(crate) mod property;
mod public;
mod read;
mod write;

pub use crate::reflect::derived::folded_key;
pub use crate::reflect::query::{Filter, Key, Position, Query, QueryError, Sort, Test};
pub use computed::SortKey;
pub use criteria::{Condition, Criteria, Order};
pub use grouping::{Group, GroupBy, Grouping};
pub use jiff::tz::TimeZone;
pub use public::PublicField;
#[doc(hidden)]
pub use read::decode;

/// The rows in a page unless the caller says otherwise.
pub const DEFAULT_PAGE_SIZE: u32 = 30;
/// The most rows in a page.
pub const MAX_PAGE_SIZE: u32 = 1_000;

/// Text as `contains` and `starts` compare it, on every store: each character in lower case.
pub fn fold(text: &str) -> String {
    text.chars().flat_map(char::to_lowercase).collect()
}
