use std::sync::Arc;

use diesel::Connection as _;
use diesel::connection::{InstrumentationEvent, SimpleConnection};
use parking_lot::Mutex;
use tower_aspects::model::Entity;
use tower_aspects::model::query::{Filter, Group, Grouping};
use tower_aspects::model::reflect::{Described, Object, Record};
use tower_aspects::storage::{Row, Select, Storage};
use tower_aspects::{Fault, LoadLevel, Repository};

use super::catalogue::{Category, Product};
use super::schema::{SCHEMA, tables};
use crate::Connection;
use crate::memory::Memory;
use crate::sql::Tables;

macro_rules! on_backend {
    ($connection:expr, $each:ident => $body:expr) => {
        match $connection {
            crate::Connection::Sqlite($each) => $body,
            #[cfg(feature = "postgres")]
            crate::Connection::Postgres($each) => $body,
        }
    };
}

pub(super) use on_backend;

/// An empty database with this schema on each engine.
pub fn connect(schema: &str) -> Vec<Connection> {
    let spelt = |[key, words, bytes]: [&str; 3]| {
        schema.replace("KEY_", key).replace("WORDS", words).replace("BYTES", bytes)
    };
    let mut sqlite = diesel::SqliteConnection::establish(":memory:").unwrap();
    sqlite.batch_execute("PRAGMA foreign_keys = ON").unwrap();
    sqlite.batch_execute(&spelt(["INTEGER PRIMARY KEY AUTOINCREMENT", "TEXT", "BLOB"])).unwrap();
    vec![
        Connection::Sqlite(sqlite),
        #[cfg(feature = "postgres")]
        {
            let url = std::env::var("TEST_POSTGRES_URL").expect("run under .ci/postgres");
            let mut postgres = diesel::PgConnection::establish(&url).unwrap();
            // Temporary tables are the connection's own. Compiling these queries takes longer than
            // running them. The collation sorts unlike Rust, which must not show.
            postgres.batch_execute("SET search_path = pg_temp; SET jit = off").unwrap();
            let key = "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY";
            postgres.batch_execute(&spelt([key, "TEXT COLLATE \"und-x-icu\"", "BYTEA"])).unwrap();
            Connection::Postgres(postgres)
        },
    ]
}

/// One store, with the catalogue's tables.
#[derive(Clone)]
pub struct Shop {
    pub name: &'static str,
    pub storage: Arc<dyn Storage>,
    pub products: Repository<Product>,
    pub categories: Repository<Category>,
    log: Arc<Mutex<Log>>,
}

#[derive(Default)]
struct Log {
    ran: Vec<String>,
    prepared: usize,
}

/// Memory first.
pub fn shops() -> Vec<Shop> {
    let memory = Shop::new("memory", Backend::Memory(Arc::default()), Arc::default());
    [memory].into_iter().chain(sql_shops()).collect()
}

pub fn sql_shops() -> Vec<Shop> {
    let open = |(mut connection, name): (Connection, _)| {
        let (tables, log) = (tables(), Arc::<Mutex<Log>>::default());
        tables.verify(&mut connection).unwrap();
        let writer = log.clone();
        let listen = move |event: InstrumentationEvent<'_>| match event {
            InstrumentationEvent::StartQuery { query, .. } => {
                writer.lock().ran.push(query.to_string())
            }
            InstrumentationEvent::CacheQuery { .. } => writer.lock().prepared += 1,
            _ => {}
        };
        on_backend!(&mut connection, c => c.set_instrumentation(listen));
        Shop::new(name, Backend::Sql(tables, Box::new(Mutex::new(connection))), log)
    };
    connect(SCHEMA).into_iter().zip(["SQLite", "PostgreSQL"]).map(open).collect()
}

impl Shop {
    fn new(name: &'static str, backend: Backend, log: Arc<Mutex<Log>>) -> Self {
        let storage: Arc<dyn Storage> = Arc::new(backend);
        let (products, categories) =
            (Repository::new(storage.clone()), Repository::new(storage.clone()));
        Self { name, storage, products, categories, log }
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
        self.log.lock().ran.clear();
        work();
        let ran = std::mem::take(&mut self.log.lock().ran);
        let texts = ran.iter().filter_map(|statement| statement.split(" -- binds").next());
        texts.filter(|text| text.contains('"')).map(str::to_owned).collect()
    }

    /// How many statements the connection keeps prepared.
    pub fn prepared(&self) -> usize {
        self.log.lock().prepared
    }
}

enum Backend {
    Memory(Arc<Memory>),
    Sql(Tables, Box<Mutex<Connection>>),
}

macro_rules! in_transaction {
    ($backend:expr, $method:ident($($argument:expr),*)) => {
        match $backend {
            Backend::Memory(memory) => {
                #[allow(unused_mut)]
                let mut session = memory.begin();
                // Commits after a failure too: a failed write must have left nothing.
                let result = session.$method($($argument),*);
                session.commit();
                result
            }
            Backend::Sql(tables, connection) => {
                let connection = &mut *connection.lock();
                on_backend!(&mut *connection, c => c.batch_execute("BEGIN").unwrap());
                let result = tables.$method(connection, $($argument),*);
                let end = if result.is_ok() { "COMMIT" } else { "ROLLBACK" };
                on_backend!(connection, c => c.batch_execute(end).unwrap());
                result
            }
        }
    };
}

impl Storage for Backend {
    fn get(
        &self,
        entity: Described<Record>,
        id: i64,
        level: &LoadLevel,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        in_transaction!(self, get(entity, id, level))
    }

    fn select(&self, select: &Select<'_>) -> Result<Vec<Row>, Fault> {
        in_transaction!(self, select(select))
    }

    fn count(&self, entity: Described<Record>, filters: &[Filter]) -> Result<u64, Fault> {
        in_transaction!(self, count(entity, filters))
    }

    fn groups(
        &self,
        entity: Described<Record>,
        filters: &[Filter],
        by: &[Grouping],
        at_least: u64,
    ) -> Result<Vec<Group>, Fault> {
        in_transaction!(self, groups(entity, filters, by, at_least))
    }

    fn insert(&self, entities: &mut [&mut dyn Object]) -> Result<(), Fault> {
        in_transaction!(self, insert(entities))
    }

    fn update(&self, before: &dyn Object, after: &dyn Object) -> Result<(), Fault> {
        in_transaction!(self, update(before, after))
    }

    fn delete(&self, entity: &dyn Object) -> Result<(), Fault> {
        in_transaction!(self, delete(entity))
    }
}
