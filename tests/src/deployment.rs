//! The real wiring and routes, served from this process on loopback.

use health_watcher::pages::PageSettings;
use health_watcher::server::router;
use health_watcher::wiring::{Backend, Facades, Location, Settings};
use health_watcher_business::{Caller, NewEmployee, Staff};
use jiff::tz::TimeZone;
use tokio::task::JoinSet;
use tower_aspects::flow::{self, Token};
use tower_aspects::pointcut::all;
use tower_aspects::{DeliverTwice, Weave};
use tower_aspects_distribution::serve::Listener;

use crate::database::{Database, Engine};

/// The password of every employee that the suites add.
pub const PASSWORD: &str = "correct horse battery";

/// How calls reach the business code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// In the same process.
    Local,
    /// From a web tier, over gRPC.
    Remote,
}

/// Health Watcher on an empty database, in UTC and with no rate limit. It stops when dropped.
pub struct Deployment {
    /// The facades that pages would hold.
    pub facades: Facades,
    /// Where pages, REST and gRPC are served: by the web tier, if there is one.
    pub url: String,
    /// What stands beside the store.
    pub backend: Backend,
    _servers: JoinSet<()>,
    /// The database.
    pub database: Database,
}

impl Deployment {
    /// Starts one.
    pub async fn start(engine: Engine, reach: Reach) -> Self {
        let (database, mut servers) = (Database::new(engine), JoinSet::new());
        let (backend, mut url) =
            serve(Location::Database(database.location.clone()), &mut servers).await;
        let mut facades = backend.facades.clone();
        if reach == Reach::Remote {
            (Backend { facades, .. }, url) = serve(Location::Remote(vec![url]), &mut servers).await;
        }
        Self { facades, url, backend, _servers: servers, database }
    }

    /// Makes [`facades`](Self::facades) send every call that a client would retry twice.
    #[must_use]
    pub fn delivering_twice(mut self) -> Self {
        let twice = Weave::new().with(all(), DeliverTwice);
        let Facades { citizens, staff, guide } = &mut self.facades;
        *citizens = twice.over(citizens).unwrap();
        *staff = twice.over(staff).unwrap();
        *guide = twice.over(guide).unwrap();
        self
    }

    /// Adds an employee, whose name is their login, and signs them in. Act as them with
    /// `flow::with(token, ...)`.
    pub async fn employee(&self, login: &str, admin: bool) -> Token {
        let employee = NewEmployee {
            login: login.into(),
            name: login.into(),
            password: PASSWORD.into(),
            admin,
        };
        flow::with(Caller::Operator, self.backend.facades.staff.add_employee(employee))
            .await
            .unwrap();
        Token(self.facades.staff.sign_in(login.into(), PASSWORD.into()).await.unwrap().token)
    }
}

async fn serve(location: Location, servers: &mut JoinSet<()>) -> (Backend, String) {
    let settings = Settings { zone: TimeZone::UTC, rate_limit: 0 };
    let backend = Backend::open(&location, &settings).await.unwrap();
    let pages = PageSettings { zone: settings.zone, secure: false, proxies: Default::default() };
    let listener = Listener::bind("127.0.0.1:0").await.unwrap();
    let url = listener.url();
    servers.spawn(listener.serve(router(&backend, &pages).unwrap(), std::future::pending()));
    (backend, url)
}
