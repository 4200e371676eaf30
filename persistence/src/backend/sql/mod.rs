//! Entities in the tables of SQLite and PostgreSQL. See [`tables!`](crate::tables).

mod codec;
pub(crate) mod connection;
mod criteria;
pub(crate) mod database;
mod derived;
mod driver;
mod layout;
mod mapping;
mod projection;
mod read;
mod statement;
mod tables;
mod verify;
mod write;

pub use tables::Tables;

#[doc(hidden)]
pub mod __private {
    pub use diesel::Column;

    pub use super::mapping::{Columns, EntityDef, ListDef, Placement, TableDef, table_name};
}
