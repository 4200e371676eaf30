//! Transactions of the memory store.

use std::sync::Arc;

use tower_aspects::model::Entity;
use tower_aspects::{FaultKind, LoadLevel};

use super::catalogue::{Product, product};
use crate::memory::{Memory, Session};

fn add(session: &mut Session, sku: &str) -> Result<Product, FaultKind> {
    let mut new = Product { sku: Some(sku.to_owned()), ..product(sku) };
    session.insert(&mut [&mut new]).map(|()| new).map_err(|fault| fault.kind())
}

fn count(session: &Session) -> u64 {
    session.count(Product::RECORD, &[]).unwrap()
}

#[test]
fn a_reader_keeps_its_snapshot_and_cannot_undo_a_later_commit() {
    let memory = Arc::<Memory>::default();
    let (reader, mut writer) = (memory.begin(), memory.begin());
    add(&mut writer, "a").unwrap();
    assert_eq!(count(&memory.begin()), 0);
    writer.commit();
    assert_eq!(count(&reader), 0);
    reader.commit();
    assert_eq!(count(&memory.begin()), 1);
}

#[test]
fn a_savepoint_undoes_rows_and_keys_since_it_and_nothing_before() {
    let mut session = Arc::<Memory>::default().begin();
    let kept = add(&mut session, "kept").unwrap();
    session.savepoint();
    session.delete(&kept).unwrap();
    session.savepoint();
    add(&mut session, "undone").unwrap();
    session.release();
    session.rollback_to_savepoint();
    assert_eq!(count(&session), 1);
    assert!(session.get(Product::RECORD, kept.id.get(), &LoadLevel::DEEP).unwrap().is_some());
    assert_eq!(add(&mut session, "kept").err(), Some(FaultKind::Duplicate));
    assert_eq!(add(&mut session, "undone").err(), None);
}
