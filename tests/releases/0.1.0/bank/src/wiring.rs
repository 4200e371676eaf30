//! Where the bank's entities are kept, and what is woven onto its methods.

use diesel_migrations::{EmbeddedMigrations, embed_migrations};
use tower_aspects::pointcut::{all, commands, queries};
use tower_aspects::{Handle, SyncState, ValidateArguments, Weave, WeaveError};
use tower_aspects_persistence::{OpenError, Store, Transaction, tables};

use crate::business::{Account, Bank, BankFacade, Teller, Transfer};

diesel::table! {
    accounts (id) { id -> BigInt, version -> BigInt, owner -> Text, cents -> BigInt }
}
diesel::table! {
    transfers (id) {
        id -> BigInt,
        version -> BigInt,
        payer_id -> BigInt,
        payee_id -> BigInt,
        cents -> BigInt,
    }
}

const SQLITE: EmbeddedMigrations = embed_migrations!("migrations/sqlite");
const POSTGRES: EmbeddedMigrations = embed_migrations!("migrations/postgres");

/// Opens `memory`, a SQLite file or a `postgres://` URL.
pub async fn open(location: &str) -> Result<Store, OpenError> {
    Store::builder()
        .tables(tables! { Account => accounts, Transfer => transfers })
        .sqlite_migrations(SQLITE)
        .postgres_migrations(POSTGRES)
        .open(location)
        .await
}

pub fn teller(store: &Store) -> Teller {
    Teller { accounts: store.repository(), transfers: store.repository() }
}

pub fn weave(store: &Store, business: impl Bank) -> Result<Handle<BankFacade>, WeaveError> {
    Weave::new()
        .with(all(), ValidateArguments)
        .with(queries(), Transaction::read_only(store))
        .with(commands(), Transaction::read_write(store).retries(10))
        .with(commands(), SyncState::validated())
        .around(business)
}
