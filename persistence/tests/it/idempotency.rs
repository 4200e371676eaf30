//! A command that is sent twice takes effect once.

use std::time::Duration;

use futures_util::future::join_all;
use tower_aspects::flow::{self, IdempotencyKey, Principal};
use tower_aspects::model::{Criteria, Id, Secret};
use tower_aspects::pointcut::{all, commands, named, with_secrets};
use tower_aspects::{
    DeliverTwice, FaultKind, Handle, Idempotent, Receipt, SyncState, Tracked, Weave, facade,
};

use crate::fixture::*;

#[facade]
trait Depot {
    #[command]
    async fn deliver(&self, id: Id<Book>, copies: i64) -> Result<Tracked<Book>, Error>;
    #[command]
    async fn deliver_twice(&self, id: Id<Book>, copies: i64) -> Result<(), Error>;
    #[command]
    async fn unlock(&self, code: Secret) -> Result<(), Error>;
}

struct Clerk {
    fixture: Fixture,
    own: Handle<DepotFacade>,
}

impl Depot for Clerk {
    async fn deliver(&self, id: Id<Book>, copies: i64) -> Result<Tracked<Book>, Error> {
        let mut book = self.fixture.books.get(id)?;
        book.edit().copies += copies;
        Ok(book)
    }

    async fn deliver_twice(&self, id: Id<Book>, copies: i64) -> Result<(), Error> {
        self.own.deliver(id, copies).await?;
        self.own.deliver(id, copies).await.map(drop)
    }

    async fn unlock(&self, _: Secret) -> Result<(), Error> {
        Ok(())
    }
}

fn depot_for(fixture: &Fixture, lifetime: Duration) -> Handle<DepotFacade> {
    let (own, binder) = Handle::unbound();
    let idempotent = Idempotent::new(fixture.store.repository()).keep_for(lifetime);
    let depot = Weave::new()
        .with(commands(), fixture.read_write())
        .with(!with_secrets(), idempotent)
        .with(commands(), SyncState::validated())
        .around(Clerk { fixture: fixture.clone(), own })
        .unwrap();
    binder.bind(&depot);
    depot
}

fn depot(fixture: &Fixture) -> Handle<DepotFacade> {
    depot_for(fixture, AMPLE * 2)
}

async fn keyed<F: Future>(key: u32, call: F) -> F::Output {
    flow::with(IdempotencyKey::new(&format!("key-{key:016}")).unwrap(), call).await
}

async fn receipts(fixture: &Fixture) -> Vec<Receipt> {
    let all = fixture.query(|fixture| async move {
        Ok(fixture.store.repository::<Receipt>().page(Criteria::new().page_size(1_000))?.items)
    });
    all.await.unwrap()
}

#[test]
fn a_repeat_is_given_the_first_reply_and_does_not_run() {
    on(EVERY_STORE, async |fixture| {
        let added = fixture.command(|fixture| async move {
            let ann = fixture.authors.add(author("Ann \"\u{e9}\""))?.id;
            Ok(fixture.books.add(Book { authors: vec![ann.into()].into(), ..book("a") })?.id)
        });
        let (id, depot) = (added.await.unwrap(), depot(&fixture));
        let first = keyed(1, depot.deliver(id, 5)).await.unwrap();
        fixture.stock(id).await.unwrap();
        let repeat = keyed(1, depot.deliver(id, 5)).await.unwrap();
        assert_eq!(*repeat, *first);
        let by = |book: &Book| book.authors.get().unwrap()[0].get().unwrap().clone();
        assert_eq!(by(&repeat), by(&first));
        assert_eq!(fixture.copies(id).await, 6);
    });
}

#[test]
fn a_call_with_no_key_runs_each_time_and_leaves_no_receipt() {
    on(EVERY_STORE, async |fixture| {
        let (id, depot) = (fixture.add("a").await.unwrap(), depot(&fixture));
        depot.deliver(id, 1).await.unwrap();
        depot.deliver(id, 1).await.unwrap();
        assert_eq!((fixture.copies(id).await, receipts(&fixture).await.len()), (2, 0));
    });
}

#[test]
fn a_key_that_is_used_again_with_other_values_is_refused() {
    on(EVERY_STORE, async |fixture| {
        let (id, depot) = (fixture.add("a").await.unwrap(), depot(&fixture));
        keyed(1, depot.deliver(id, 1)).await.unwrap();
        assert_says(keyed(1, depot.deliver(id, 2)).await, "already used");
        assert_eq!(fixture.copies(id).await, 1);
    });
}

#[test]
fn a_key_belongs_to_one_caller_and_one_method_and_is_not_stored() {
    on(EVERY_STORE, async |fixture| {
        let (id, depot) = (fixture.add("a").await.unwrap(), depot(&fixture));
        for _ in 0..2 {
            keyed(1, depot.deliver(id, 1)).await.unwrap();
            for name in ["ann", "bea", ""] {
                flow::with(Principal(name.into()), keyed(1, depot.deliver(id, 1))).await.unwrap();
            }
            keyed(1, depot.deliver_twice(id, 10)).await.unwrap();
            assert_eq!(fixture.copies(id).await, 24);
        }
        let receipts = receipts(&fixture).await;
        assert!(receipts.len() == 5 && !format!("{receipts:?}").contains("key-0"), "{receipts:?}");
    });
}

#[test]
fn a_call_that_failed_can_be_sent_again() {
    on(EVERY_STORE, async |fixture| {
        let (id, depot) = (fixture.add("a").await.unwrap(), depot(&fixture));
        assert_eq!(kind(keyed(1, depot.deliver(id, -1)).await), FaultKind::Invalid);
        fixture.stock(id).await.unwrap();
        assert_eq!(keyed(1, depot.deliver(id, -1)).await.unwrap().copies, 0);
    });
}

#[test]
fn a_key_is_remembered_across_a_restart() {
    on(DATABASES, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        keyed(1, depot(&fixture).deliver(id, 1)).await.unwrap();
        fixture.store.close().await;
        let fixture = fixture.beside(migrated()).await;
        assert_eq!(keyed(1, depot(&fixture).deliver(id, 1)).await.unwrap().copies, 1);
        assert_eq!(fixture.copies(id).await, 1);
    });
}

#[test]
fn repeats_that_reach_two_servers_at_once_take_effect_once() {
    on(DATABASES, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let depots = [depot(&fixture), depot(&fixture.beside(migrated()).await)];
        for round in 1..=3 {
            let repeats = (0..16).map(|at| keyed(round, depots[at % 2].deliver(id, 1)));
            for reply in join_all(repeats).await {
                assert_eq!(reply.unwrap().copies, i64::from(round));
            }
        }
        assert_eq!(fixture.copies(id).await, 3);
    });
}

#[test]
fn an_expired_key_runs_again_and_expired_receipts_do_not_pile_up() {
    on(EVERY_STORE, async |fixture| {
        let (id, lasting) = (fixture.add("a").await.unwrap(), depot(&fixture));
        keyed(1_000, lasting.deliver(id, 1)).await.unwrap();
        let brief = depot_for(&fixture, Duration::ZERO);
        for key in [0].into_iter().chain(0..100) {
            keyed(key, brief.deliver(id, 1)).await.unwrap();
        }
        keyed(1_000, lasting.deliver(id, 1)).await.unwrap();
        assert_eq!(fixture.copies(id).await, 102);
        assert!(receipts(&fixture).await.len() <= 34);
    });
}

#[test]
fn a_network_that_loses_every_first_reply_changes_nothing() {
    on(EVERY_STORE, async |fixture| {
        let (id, depot) = (fixture.add("a").await.unwrap(), depot(&fixture));
        let lossy = Weave::new().with(all(), DeliverTwice).over(&depot).unwrap();
        lossy.deliver(id, 1).await.unwrap();
        lossy.deliver(id, 1).await.unwrap();
        assert_eq!((fixture.copies(id).await, receipts(&fixture).await.len()), (2, 2));
    });
}

#[test]
fn it_cannot_be_woven_on_a_secret_or_outside_the_transaction() {
    on(&[Memory], async |fixture| {
        let clerk = || Clerk { fixture: fixture.clone(), own: depot(&fixture) };
        let idempotent = || Idempotent::new(fixture.store.repository());
        let on_secret = Weave::new().with(all(), fixture.read_write()).with(all(), idempotent());
        assert_says(on_secret.around::<DepotFacade>(clerk()).map(drop), "would keep a Secret");
        let outside =
            Weave::new().with(named("deliver"), idempotent()).with(all(), fixture.read_write());
        assert_says(outside.around::<DepotFacade>(clerk()).map(drop), "must be outside Idempotent");
    });
}
