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

mod backend;
mod cache;
mod store;
mod transaction;

pub use backend::open_error::{OpenError, OpenErrorKind};
pub use backend::options::Isolation;
pub use backend::recorder::record_statements;
#[cfg(feature = "sql")]
#[doc(hidden)]
pub use backend::sql;
#[cfg(feature = "sql")]
#[doc(inline)]
pub use backend::sql::Tables;
#[cfg(feature = "sql")]
pub use backend::sql::connection::Connection;
pub use cache::{Cache, Cached};
pub use store::{Store, StoreBuilder};
pub use transaction::{Propagation, Transaction, after_commit};

#[cfg(feature = "sql")]
pub use diesel_migrations::EmbeddedMigrations;
