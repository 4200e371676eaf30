//! The catalogue on each kind of store, behind blocking calls.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use futures_util::FutureExt;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::oneshot;
use tower_aspects::flow::Flow;
use tower_aspects::model::Entity;
use tower_aspects::model::query::{Filter, Group, Grouping};
use tower_aspects::model::reflect::{Described, Object, Record};
use tower_aspects::storage::{Row, Select, Storage};
use tower_aspects::sync::apart;
use tower_aspects::{Fault, LoadLevel, Repository};
use tower_aspects_persistence::{OpenError, Store, Tables, Transaction, record_statements};

use super::catalogue::{Category, Product};
use super::prepared::count_prepared;
use super::schema::{SCHEMA, tables};
use crate::fixture::{AMPLE, Memory, Postgres, Sqlite, TestDatabase};

static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_multi_thread().worker_threads(1).enable_time().build().unwrap());

/// An empty database with this schema on each engine.
pub fn databases(schema: &str) -> Vec<TestDatabase> {
    let create = |engine, [key, words, bytes]: [&str; 3]| {
        let database = TestDatabase::new(engine);
        database
            .execute(&schema.replace("KEY_", key).replace("WORDS", words).replace("BYTES", bytes));
        database
    };
    let mut databases = vec![create(Sqlite, ["INTEGER PRIMARY KEY AUTOINCREMENT", "TEXT", "BLOB"])];
    if cfg!(feature = "postgres") {
        let key = "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY";
        // This collation sorts unlike Rust, which must not show in any result.
        let mut database = create(Postgres, [key, "TEXT COLLATE \"und-x-icu\"", "BYTEA"]);
        // Compiling these queries takes longer than running them.
        database.location += "%20-cjit%3Doff%20-csynchronous_commit%3Doff";
        databases.push(database);
    }
    databases
}

pub fn open(database: &TestDatabase, tables: Tables) -> Result<Store, OpenError> {
    RUNTIME.block_on(Store::builder().tables(tables).connections(1).open(&database.location))
}

/// Runs `work` as a command would be run: in a transaction, with its edits saved when it ends.
pub fn command<T: Entity, R: Send + 'static>(
    store: &Store,
    work: impl FnOnce(Repository<T>) -> Result<R, Fault> + Send + 'static,
) -> Result<R, Fault> {
    let repository = store.repository();
    let body = apart(async move { work(repository) });
    RUNTIME.block_on(Transaction::read_write(store).timeout(AMPLE).run(body))
}

/// One store, with the catalogue's tables.
#[derive(Clone)]
pub struct Shop {
    pub name: &'static str,
    pub storage: Arc<AutoCommit>,
    pub products: Repository<Product>,
    pub categories: Repository<Category>,
}

/// A shop on every store, the memory store first.
pub fn shops() -> Vec<Shop> {
    [Shop::new("memory", TestDatabase::new(Memory))].into_iter().chain(sql_shops()).collect()
}

pub fn sql_shops() -> Vec<Shop> {
    let named = ["SQLite", "PostgreSQL"].into_iter().zip(databases(SCHEMA));
    named.map(|(name, database)| Shop::new(name, database)).collect()
}

impl Shop {
    fn new(name: &'static str, database: TestDatabase) -> Self {
        let store = open(&database, tables()).unwrap();
        let storage =
            Arc::new(AutoCommit { store, prepared: AtomicUsize::new(0), _place: database });
        let (products, categories) =
            (Repository::new(storage.clone()), Repository::new(storage.clone()));
        Self { name, storage, products, categories }
    }

    pub fn add<T: Entity>(&self, mut entity: T) -> Result<T, Fault> {
        self.storage.insert(&mut [&mut entity]).map(|()| entity)
    }

    pub fn get<T: Entity>(&self, entity: &T, level: &LoadLevel) -> Option<T> {
        self.storage.get(T::RECORD, entity.id().get(), level).unwrap()?.downcast()
    }

    pub fn edit<T: Entity>(&self, before: &T, edit: impl FnOnce(&mut T)) -> Result<T, Fault> {
        let mut after = before.clone();
        edit(&mut after);
        (&mut after as &mut dyn Object).set_identity(before.id().get(), before.version() + 1);
        self.storage.update(before, &after).map(|()| after)
    }

    /// The statements that `work` runs, without their values.
    pub fn statements<T>(&self, work: impl FnOnce() -> T) -> Vec<String> {
        record_statements(async { work() }).now_or_never().unwrap().1
    }

    /// How many statements the connection keeps prepared.
    pub fn prepared(&self) -> usize {
        self.storage.prepared.load(Ordering::Relaxed)
    }
}

/// Runs each operation in a transaction of its own.
pub struct AutoCommit {
    store: Store,
    prepared: AtomicUsize,
    _place: TestDatabase,
}

impl AutoCommit {
    /// `work` borrows its arguments, so it cannot move to the transaction's worker. It runs on this
    /// thread, in the transaction's flow, while the worker waits for its result.
    fn run<R>(&self, work: impl FnOnce(&dyn Storage) -> Result<R, Fault>) -> Result<R, Fault> {
        let ((send_flow, flow), (finish, finished)) = (oneshot::channel(), oneshot::channel());
        let policy = Transaction::read_write(&self.store).timeout(AMPLE);
        let transaction = policy.run::<(), Fault>(async move {
            let _ = send_flow.send(Flow::current());
            finished.await.unwrap()
        });
        let operation = async {
            let counted = async { count_prepared(|| work(&*self.store.storage())) };
            let (result, prepared) = flow.await.unwrap().scope(counted).await;
            self.prepared.fetch_add(prepared, Ordering::Relaxed);
            let _ = finish.send(result.as_ref().map(drop).map_err(Fault::clone));
            result
        };
        let (committed, result) = RUNTIME.block_on(async { tokio::join!(transaction, operation) });
        result.and_then(|value| committed.map(|()| value))
    }
}

impl Storage for AutoCommit {
    fn get(
        &self,
        entity: Described<Record>,
        id: i64,
        level: &LoadLevel,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        self.run(|storage| storage.get(entity, id, level))
    }

    fn select(&self, select: &Select<'_>) -> Result<Vec<Row>, Fault> {
        self.run(|storage| storage.select(select))
    }

    fn count(&self, entity: Described<Record>, filters: &[Filter]) -> Result<u64, Fault> {
        self.run(|storage| storage.count(entity, filters))
    }

    fn groups(
        &self,
        entity: Described<Record>,
        filters: &[Filter],
        by: &[Grouping],
        at_least: u64,
    ) -> Result<Vec<Group>, Fault> {
        self.run(|storage| storage.groups(entity, filters, by, at_least))
    }

    fn insert(&self, entities: &mut [&mut dyn Object]) -> Result<(), Fault> {
        self.run(|storage| storage.insert(entities))
    }

    fn update(&self, before: &dyn Object, after: &dyn Object) -> Result<(), Fault> {
        self.run(|storage| storage.update(before, after))
    }

    fn delete(&self, entity: &dyn Object) -> Result<(), Fault> {
        self.run(|storage| storage.delete(entity))
    }
}
