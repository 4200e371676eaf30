//! 64 callers, whose calls fail, panic and are cancelled, neither make nor lose a cent.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Notify;
use tower_aspects::flow::{self, FlowValue};
use tower_aspects::model::{Criteria, Id, Page};
use tower_aspects::{Failure, Fault, FaultKind, Handle};

use crate::business::{Account, Bank, BankFacade, Error, Teller, Transfer};
use crate::wiring;

const ACCOUNTS: i64 = 16;
const OPENING: i64 = 1_000;

/// What befalls a transfer once it has made its writes.
#[derive(Clone)]
enum Mishap {
    Error,
    Panic,
    /// It tells its caller, who leaves, and never ends.
    Stall(Arc<Notify>),
    /// It tells its caller, who leaves, and races on to its commit.
    Race(Arc<Notify>),
}

impl FlowValue for Mishap {
    const FOLLOWS_SPAWN: bool = false;
}

struct Unlucky(Teller);

impl Bank for Unlucky {
    async fn open_account(&self, owner: String, cents: u32) -> Result<Id<Account>, Error> {
        self.0.open_account(owner, cents).await
    }

    async fn transfer(
        &self,
        payer: Id<Account>,
        payee: Id<Account>,
        cents: u32,
    ) -> Result<Id<Transfer>, Error> {
        let id = self.0.transfer(payer, payee, cents).await?;
        match flow::get() {
            None => {}
            Some(Mishap::Error) => Err(Fault::new(FaultKind::Denied, "Injected."))?,
            Some(Mishap::Panic) => std::panic::resume_unwind(Box::new("injected")),
            Some(Mishap::Race(written)) => written.notify_one(),
            Some(Mishap::Stall(written)) => {
                written.notify_one();
                std::future::pending().await
            }
        }
        Ok(id)
    }

    async fn accounts(&self, criteria: Criteria<Account>) -> Result<Page<Account>, Error> {
        self.0.accounts(criteria).await
    }

    async fn transfers(&self, criteria: Criteria<Transfer>) -> Result<Page<Transfer>, Error> {
        self.0.transfers(criteria).await
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    Acknowledged(Id<Transfer>),
    Overdrawn,
    Failed,
    Panicked,
    Cancelled,
    /// Cancelled too late to know whether it took effect.
    Unknown,
    /// It lost a race more often than it may run again.
    Outrun,
}

async fn caller(bank: Handle<BankFacade>, seed: u64) -> Vec<Ending> {
    let (mut dice, mut endings) = (fastrand::Rng::with_seed(seed), Vec::new());
    for _ in 0..12 {
        let [payer, payee] = [(); 2].map(|()| Id::new(dice.i64(1..=ACCOUNTS)));
        let transfer = bank.transfer(payer, payee, dice.u32(1..700));
        let written = Arc::new(Notify::new());
        let (mishap, left) = match dice.u8(..10) {
            0 => (Some(Mishap::Error), Ending::Cancelled),
            1 => (Some(Mishap::Panic), Ending::Cancelled),
            2 => (Some(Mishap::Stall(written.clone())), Ending::Cancelled),
            3 => (Some(Mishap::Race(written.clone())), Ending::Unknown),
            _ => (None, Ending::Cancelled),
        };
        let call = async {
            match mishap {
                Some(mishap) => flow::with(mishap, transfer).await,
                None => transfer.await,
            }
        };
        endings.push(tokio::select! {
            () = written.notified() => left,
            outcome = call => match outcome {
                Ok(id) => Ending::Acknowledged(id),
                Err(Error::Overdrawn { .. }) => Ending::Overdrawn,
                Err(error) => match error.kind() {
                    FaultKind::Denied => Ending::Failed,
                    FaultKind::Panic => Ending::Panicked,
                    FaultKind::Conflict | FaultKind::Contention => Ending::Outrun,
                    _ => panic!("{error:?}"),
                },
            },
        });
        let total: i64 = balances(&bank).await.values().sum();
        assert_eq!(total, ACCOUNTS * OPENING, "a reader saw half of a transfer");
    }
    endings
}

async fn balances(bank: &impl Bank) -> BTreeMap<Id<Account>, i64> {
    let accounts = bank.accounts(Criteria::new()).await.unwrap().items;
    accounts.iter().map(|account| (account.id, account.cents)).collect()
}

async fn the_total_is_conserved(location: &str) {
    let store = wiring::open(location).await.unwrap();
    let bank = wiring::weave(&store, Unlucky(wiring::teller(&store))).unwrap();
    for number in 0..ACCOUNTS {
        bank.open_account(number.to_string(), OPENING as u32).await.unwrap();
    }
    let mut expected = balances(&bank).await;

    let callers = tokio::task::JoinSet::from_iter((0..64).map(|seed| caller(bank.clone(), seed)));
    let ended = tokio::time::timeout(Duration::from_secs(300), callers.join_all()).await;
    let endings = ended.expect("a caller hangs").concat();
    let count = |ending| endings.iter().filter(|other| **other == ending).count();
    for ending in [Ending::Overdrawn, Ending::Failed, Ending::Panicked, Ending::Cancelled] {
        assert!(count(ending) > 10, "too few calls ended as {ending:?}");
    }

    // A transfer that was cancelled late may still be committing, so read both in one snapshot.
    let (reading, reader) =
        (tower_aspects_persistence::Transaction::read_only(&store), bank.clone());
    let both = reading.run(async move {
        let ledger = reader.transfers(Criteria::new().page_size(1_000)).await?.items;
        Ok::<_, Error>((ledger, balances(&reader).await))
    });
    let (ledger, actual) = both.await.unwrap();
    for Transfer { payer, payee, cents, .. } in &ledger {
        *expected.get_mut(&payer.id()).unwrap() -= i64::from(*cents);
        *expected.get_mut(&payee.id()).unwrap() += i64::from(*cents);
    }
    assert_eq!(actual, expected, "the balances are what the ledger says");
    assert!(actual.values().all(|cents| *cents >= 0));

    let stored = BTreeSet::from_iter(ledger.iter().map(|row| Ending::Acknowledged(row.id)));
    let is_acknowledged = |ending: &Ending| matches!(ending, Ending::Acknowledged(_));
    let acknowledged = BTreeSet::from_iter(endings.iter().copied().filter(is_acknowledged));
    assert!(acknowledged.len() > 200 && acknowledged.is_subset(&stored));
    assert!(
        stored.len() <= acknowledged.len() + count(Ending::Unknown),
        "a failed call was stored"
    );
    store.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_total_is_conserved_in_memory() {
    the_total_is_conserved("memory").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_total_is_conserved_on_sqlite() {
    let directory = tempfile::tempdir().unwrap();
    the_total_is_conserved(directory.path().join("bank.db").to_str().unwrap()).await;
}

#[cfg(feature = "postgres")]
#[tokio::test(flavor = "multi_thread")]
async fn the_total_is_conserved_on_postgres() {
    use diesel::connection::{Connection, SimpleConnection};
    let url = std::env::var("TEST_POSTGRES_URL").expect("run under .ci/postgres");
    let schema = format!("bank_{:x}", fastrand::u64(..));
    let mut connection = diesel::PgConnection::establish(&url).unwrap();
    connection.batch_execute(&format!("CREATE SCHEMA {schema}")).unwrap();
    the_total_is_conserved(&format!("{url}?options=-csearch_path%3D{schema}")).await;
}
