//! What the hot paths may allocate. Unlike their speed, this is the same on every machine.

use allocation_counter::measure;
use futures_util::FutureExt;
use tests::pass_through::{Counter, five_aspects};
use tests::samples::draft;
use tower_aspects::Model;
use tower_aspects::model::validate;

/// The allocations of the second run: the first may fill a thread's own buffers.
fn allocations(work: impl Fn()) -> u64 {
    work();
    measure(work).count_total
}

#[test]
fn a_call_through_five_aspects_allocates_once() {
    let counter = five_aspects();
    assert_eq!(allocations(|| assert_eq!(counter.next(1).now_or_never(), Some(Ok(2)))), 1);
}

#[test]
fn validating_a_valid_draft_allocates_nothing() {
    let draft = draft("Rats in the kitchen");
    assert_eq!(allocations(|| assert!(validate(draft.view()).is_ok())), 0);
}
