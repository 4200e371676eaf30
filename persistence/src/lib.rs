//! Stores, transactions and a cache for tower-aspects.
//!
//! A [`Store`] is memory, SQLite or PostgreSQL. The [`Transaction`] aspect runs each call in a
//! transaction on it, and the [`Cached`] aspect lets chosen queries read its [`Cache`].
//!
//! ```
//! use tower_aspects::model::{Id, Model};
//! use tower_aspects_persistence::{Store, Transaction};
//!
//! #[derive(Clone, Model)]
//! #[model(entity)]
//! struct Note {
//!     id: Id<Note>,
//!     version: u32,
//!     text: String,
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), tower_aspects::Fault> {
//! let store = Store::memory();
//! let notes = store.repository::<Note>();
//! let note = Note { id: Id::UNSAVED, version: 0, text: "Buy milk".into() };
//! let stored = Transaction::read_write(&store).run(async move { notes.add(note) }).await?;
//! assert_eq!(stored.version, 1);
//! # Ok(()) }
//! ```

#[cfg(all(feature = "sql", not(any(feature = "sqlite", feature = "postgres"))))]
compile_error!("choose the `sqlite` or the `postgres` feature; `sql` is only what they share");

mod cache;
#[cfg(feature = "sql")]
mod connection;
#[cfg(feature = "sql")]
mod database;
mod engine;
mod memory;
mod rows;
#[cfg(feature = "sql")]
#[doc(hidden)]
pub mod sql;
#[cfg(feature = "sql")]
mod sql_error;
mod statements;
mod store;
mod transaction;
mod worker;

pub use cache::{Cache, Cached};
#[cfg(feature = "sql")]
pub use connection::Connection;
#[cfg(feature = "sql")]
pub use diesel_migrations::EmbeddedMigrations;
#[cfg(feature = "sql")]
#[doc(inline)]
pub use sql::Tables;
pub use statements::record_statements;
pub use store::{OpenError, OpenErrorKind, Store, StoreBuilder};
pub use transaction::{Isolation, Propagation, Transaction, after_commit};
