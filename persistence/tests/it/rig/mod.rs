//! A real store, and closures that run as the methods of a woven facade.

mod gate;
mod library;
mod place;

use std::fmt::Debug;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tower_aspects::model::{Criteria, Id};
use tower_aspects::pointcut::{all, commands, named};
use tower_aspects::{Failure, Fault, FaultKind, Handle, Repository, SyncState, Weave, facade};
use tower_aspects_persistence::{Cached, Store, StoreBuilder, Transaction};

pub use self::gate::*;
pub use self::library::*;
pub use self::place::Engine::{Memory, Postgres, Sqlite};
pub use self::place::*;

pub const EVERY_STORE: &[Engine] = &[Memory, Sqlite, Postgres];
pub const DATABASES: &[Engine] = &[Sqlite, Postgres];
pub const ONE_WRITER: &[Engine] = &[Memory, Sqlite];

/// Longer than anything takes, even on a machine under load.
pub const AMPLE: Duration = Duration::from_secs(180);

/// Runs `test` on an empty place of each of these kinds that the build has.
pub fn at_empty(engines: &[Engine], test: impl AsyncFn(Place)) {
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime = runtime.worker_threads(2).enable_time().build().unwrap();
    for &engine in engines.iter().filter(|&&e| e != Postgres || cfg!(feature = "postgres")) {
        eprintln!("on {engine:?}");
        let limited = async { tokio::time::timeout(AMPLE, test(Place::new(engine))).await };
        runtime.block_on(limited).expect("the test hangs");
    }
}

/// Runs `test` on a new store of each of these kinds.
pub fn on(engines: &[Engine], test: impl AsyncFn(Rig)) {
    at_empty(engines, async |place| test(Rig::open(Arc::new(place), migrated()).await).await);
}

/// What a method does. It is cloned for each attempt.
pub trait Body<F>: FnOnce(Rig) -> F + Clone + Send + Sync + 'static {}

impl<F, B: FnOnce(Rig) -> F + Clone + Send + Sync + 'static> Body<F> for B {}

pub type Pending<R> = BoxFuture<'static, Result<R, Error>>;

#[derive(Clone)]
pub struct Rig {
    pub store: Store,
    pub books: Repository<Book>,
    pub authors: Repository<Author>,
    pub place: Arc<Place>,
}

impl Rig {
    pub async fn open(place: Arc<Place>, builder: StoreBuilder) -> Self {
        let store = builder.open(&place.location).await.unwrap();
        Self { books: store.repository(), authors: store.repository(), store, place }
    }

    /// Another server on the same database. In memory, an empty store.
    pub async fn beside(&self, builder: StoreBuilder) -> Self {
        Self::open(self.place.clone(), builder).await
    }

    pub fn read_write(&self) -> Transaction {
        Transaction::read_write(&self.store)
    }

    pub fn read_only(&self) -> Transaction {
        Transaction::read_only(&self.store)
    }

    pub fn command<R: Send + 'static, F: Future<Output = Result<R, Error>> + Send + 'static>(
        &self,
        body: impl Body<F>,
    ) -> Pending<R> {
        self.call(Method::Command, self.read_write(), body)
    }

    pub fn query<R: Send + 'static, F: Future<Output = Result<R, Error>> + Send + 'static>(
        &self,
        body: impl Body<F>,
    ) -> Pending<R> {
        self.call(Method::Query, self.read_only(), body)
    }

    pub fn cached<R: Send + 'static, F: Future<Output = Result<R, Error>> + Send + 'static>(
        &self,
        body: impl Body<F>,
    ) -> Pending<R> {
        self.call(Method::CachedQuery, self.read_only(), body)
    }

    /// A command under `policy`.
    pub fn under<R: Send + 'static, F: Future<Output = Result<R, Error>> + Send + 'static>(
        &self,
        policy: Transaction,
        body: impl Body<F>,
    ) -> Pending<R> {
        self.call(Method::Command, policy, body)
    }

    pub fn call<R: Send + 'static, F: Future<Output = Result<R, Error>> + Send + 'static>(
        &self,
        method: Method,
        policy: Transaction,
        body: impl Body<F>,
    ) -> Pending<R> {
        let (rig, reply) = (self.clone(), Arc::new(Mutex::new(None)));
        let slot = reply.clone();
        let script = Script(Box::new(move || {
            let slot = slot.clone();
            body.clone()(rig.clone())
                .map(move |result| result.map(|r| *slot.lock() = Some(r)))
                .boxed()
        }));
        let called = script.call(method, policy);
        called.map(move |outcome| outcome.map(|()| reply.lock().take().unwrap())).boxed()
    }

    pub fn add(&self, title: &str) -> Pending<Id<Book>> {
        let book = book(title);
        self.command(|rig| async move { Ok(rig.books.add(book)?.id) })
    }

    pub fn get(&self, id: Id<Book>) -> Pending<Book> {
        self.query(move |rig| async move { Ok(rig.books.get(id)?.into_inner()) })
    }

    /// Adds a copy of a book.
    pub fn stock(&self, id: Id<Book>) -> Pending<()> {
        self.command(move |rig| async move {
            rig.books.get(id)?.edit().copies += 1;
            Ok(())
        })
    }

    pub async fn copies(&self, id: Id<Book>) -> i64 {
        self.get(id).await.unwrap().copies
    }

    /// The titles in order, with a space between them.
    pub async fn titles(&self) -> String {
        let titles = self.query(|rig| async move {
            let books = rig.books.all(Criteria::new().sort(Book::TITLE.ascending()))?;
            Ok(books.iter().map(|book| book.title.clone()).collect::<Vec<_>>())
        });
        titles.await.unwrap().join(" ")
    }

    /// Runs hand-written SQL in the current transaction.
    pub fn sql(&self, sql: &str) -> Result<(), Fault> {
        self.store.with_connection(|connection| execute(connection, sql))
    }

    pub fn number(&self, sql: &str) -> Result<i64, Fault> {
        self.store.with_connection(|connection| number(connection, sql))
    }
}

/// Succeeds, and makes the commit fail.
pub const SPOIL_COMMIT: &str = "INSERT INTO notes VALUES ('dangling', 999999)";

/// Fails with a business error.
pub fn refuse() -> Result<(), Error> {
    Err(Error::Refused)
}

/// The kind of a failure that was expected.
#[track_caller]
pub fn kind<R: Debug>(outcome: Result<R, impl Failure>) -> FaultKind {
    outcome.unwrap_err().kind()
}

/// Checks that a failure's log text holds `part`.
#[track_caller]
pub fn assert_says<R: Debug>(outcome: Result<R, impl Debug>, part: &str) {
    let text = format!("{:?}", outcome.unwrap_err());
    assert!(text.contains(part), "{text}");
}

#[facade]
pub trait Scripted {
    #[command]
    async fn command(&self) -> Result<(), Error>;
    #[command]
    async fn unsynced_command(&self) -> Result<(), Error>;
    #[query]
    async fn query(&self) -> Result<(), Error>;
    #[query]
    async fn cached_query(&self) -> Result<(), Error>;
}

#[derive(Clone, Copy)]
pub enum Method {
    Command,
    /// A command with no `SyncState`.
    UnsyncedCommand,
    Query,
    CachedQuery,
}

struct Script(Box<dyn Fn() -> Pending<()> + Send + Sync>);

impl Script {
    fn call(self, method: Method, policy: Transaction) -> Pending<()> {
        let synced = matches!(method, Method::Command).then(SyncState::validated);
        let pointcut = match method {
            Method::Command | Method::UnsyncedCommand => all(),
            Method::Query | Method::CachedQuery => !commands(),
        };
        let woven: Handle<ScriptedFacade> = Weave::new()
            .with(named("cached_query"), Cached)
            .with(pointcut, policy)
            .with(named("command"), synced)
            .around(self)
            .unwrap();
        Box::pin(async move {
            match method {
                Method::Command => woven.command().await,
                Method::UnsyncedCommand => woven.unsynced_command().await,
                Method::Query => woven.query().await,
                Method::CachedQuery => woven.cached_query().await,
            }
        })
    }
}

impl Scripted for Script {
    async fn command(&self) -> Result<(), Error> {
        self.0().await
    }

    async fn unsynced_command(&self) -> Result<(), Error> {
        self.0().await
    }

    async fn query(&self) -> Result<(), Error> {
        self.0().await
    }

    async fn cached_query(&self) -> Result<(), Error> {
        self.0().await
    }
}
