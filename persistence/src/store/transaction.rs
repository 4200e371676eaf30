//! Makes the transaction aspect for a store.

use super::handle::Store;
use crate::transaction::Transaction;

impl Transaction {
    /// A transaction that sees one snapshot and refuses to write.
    pub fn read_only(store: &Store) -> Self {
        Self::new(store.manager.clone(), false)
    }

    /// A transaction that may write. Woven on a `#[query]`, it is read-only all the same.
    pub fn read_write(store: &Store) -> Self {
        Self::new(store.manager.clone(), true)
    }
}
