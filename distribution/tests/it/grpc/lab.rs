//! A facade whose methods show what reached them, and fail or hang on request.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use tokio::sync::Semaphore;
use tower_aspects::flow::{self, Deadline, FlowValue, Peer, Token, TraceContext, WireValue};
use tower_aspects::model::{Change, Criteria, Id, Ref, Secret, Timestamp, Violation, Violations};
use tower_aspects::{Failure, Fault, FaultKind, Handle, LoadLevel, Model, Weave, facade};
use tower_aspects_distribution::grpc::{Client, ClientBuilder, Contract, Server};

use super::network::Running;

#[derive(Clone, Debug, PartialEq, Model, Failure, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    #[failure(fault)]
    Fault(Fault),
    #[error("The shelf is empty.")]
    #[failure(not_found)]
    Empty,
    #[error("Only {left} left of {name}.")]
    #[failure(conflict)]
    Short { name: String, left: u32 },
}

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
pub struct Sample {
    pub id: Id<Sample>,
    pub version: u32,
    #[model(editable, filter, sort)]
    pub name: String,
    #[model(editable, filter)]
    pub taken_at: Timestamp,
    pub hidden: u8,
}

#[derive(Clone, Debug, PartialEq, Model)]
pub struct Order {
    pub place: Place,
    pub due_at: Timestamp,
    #[facet(default = 5)]
    pub copies: u8,
}

#[derive(Clone, Debug, PartialEq, Model)]
pub struct Place {
    pub shelf: u8,
    pub heat: Heat,
}

#[derive(Clone, Copy, Debug, PartialEq, Model)]
pub enum Heat {
    Cold,
    Warm,
}

/// The flow as the business code saw it.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct Seen {
    pub token: Option<String>,
    pub trace: Option<String>,
    pub level: Option<String>,
    pub peer: Option<String>,
    pub tenant: Option<String>,
    pub seconds_left: Option<u64>,
}

#[derive(Clone)]
pub struct Tenant(pub String);

impl FlowValue for Tenant {
    const FOLLOWS_SPAWN: bool = true;
}

impl WireValue for Tenant {
    const HEADER: &'static str = "tenant";

    fn to_header(&self) -> String {
        self.0.clone()
    }

    fn from_header(text: &str) -> Result<Option<Self>, Fault> {
        Ok(Some(Self(text.to_owned())))
    }
}

#[facade]
pub trait Lab {
    #[query]
    async fn repeat(&self, text: String, times: u32) -> Result<String, Error>;
    #[query]
    async fn observe(&self) -> Result<Seen, Error>;
    #[query]
    async fn count(&self) -> Result<u32, Error>;
    #[command]
    async fn add(&self) -> Result<u32, Error>;
    #[command]
    async fn add_secretly(&self, secret: Secret) -> Result<u32, Error>;
    /// Returns once the test opens the gate.
    #[query]
    async fn wait(&self) -> Result<(), Error>;
    #[command]
    async fn take(&self, name: String) -> Result<(), Error>;
    #[query]
    async fn fail(&self, kind: FaultKind, text: String) -> Result<(), Error>;
    #[query]
    async fn complain(&self, times: u32) -> Result<(), Error>;
    #[command]
    async fn order(&self, order: Order) -> Result<Order, Error>;
    #[command]
    async fn change(&self, change: Change<Sample>) -> Result<Sample, Error>;
    #[query]
    async fn search(&self, criteria: Criteria<Sample>) -> Result<Criteria<Sample>, Error>;
    #[query]
    async fn follow(&self, samples: Vec<Ref<Sample>>) -> Result<Vec<Ref<Sample>>, Error>;
    #[query]
    #[internal]
    async fn private(&self) -> Result<(), Error>;
}

pub struct State {
    /// How often `count`, `add` and `fail` have run.
    pub calls: AtomicU32,
    /// A permit for each `wait` that has begun, and for each that has ended in any way.
    pub entered: Semaphore,
    pub left: Semaphore,
    pub gate: Semaphore,
}

#[derive(Clone)]
pub struct Bench(pub Arc<State>);

impl Default for Bench {
    fn default() -> Self {
        let [entered, left, gate] = [0; 3].map(Semaphore::new);
        Self(Arc::new(State { calls: AtomicU32::new(0), entered, left, gate }))
    }
}

impl Bench {
    pub fn calls(&self) -> u32 {
        self.0.calls.load(SeqCst)
    }

    pub fn handle(&self) -> Handle<LabFacade> {
        Weave::new().around(self.clone()).unwrap()
    }

    pub fn server(&self) -> Server {
        Server::new(&contract()).serve(&self.handle())
    }

    pub async fn start(&self) -> Running {
        Running::start(self.server().into_router().unwrap()).await
    }
}

struct Leaving<'a>(&'a Semaphore);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.add_permits(1);
    }
}

impl Lab for Bench {
    async fn repeat(&self, text: String, times: u32) -> Result<String, Error> {
        Ok(text.repeat(times as usize))
    }

    async fn observe(&self) -> Result<Seen, Error> {
        Ok(Seen {
            token: flow::get::<Token>().map(|token| token.0.expose().to_owned()),
            trace: flow::get::<TraceContext>().map(|trace| trace.to_header()),
            level: flow::get::<LoadLevel>().map(|level| level.to_header()),
            peer: flow::get::<Peer>().map(|peer| peer.0.to_string()),
            tenant: flow::get::<Tenant>().map(|tenant| tenant.0),
            seconds_left: flow::get::<Deadline>().map(|deadline| deadline.remaining().as_secs()),
        })
    }

    async fn count(&self) -> Result<u32, Error> {
        self.add().await
    }

    async fn add(&self) -> Result<u32, Error> {
        Ok(self.0.calls.fetch_add(1, SeqCst) + 1)
    }

    async fn add_secretly(&self, _: Secret) -> Result<u32, Error> {
        self.add().await
    }

    async fn wait(&self) -> Result<(), Error> {
        let _leaving = Leaving(&self.0.left);
        self.0.entered.add_permits(1);
        self.0.gate.acquire().await.unwrap().forget();
        Ok(())
    }

    async fn take(&self, name: String) -> Result<(), Error> {
        Err(if name.is_empty() { Error::Empty } else { Error::Short { name, left: 2 } })
    }

    async fn fail(&self, kind: FaultKind, text: String) -> Result<(), Error> {
        self.add().await?;
        assert!(kind != FaultKind::Panic, "a cause for the log alone");
        Err(Fault::caused_by(kind, text, std::io::Error::other("a cause for the log alone")).into())
    }

    async fn complain(&self, times: u32) -> Result<(), Error> {
        let violation = |at| Violation::new(format!("rows[{at}].name"), "min_length", "Too short.");
        Err(Fault::from((0..times).map(violation).collect::<Violations>()).into())
    }

    async fn order(&self, order: Order) -> Result<Order, Error> {
        Ok(order)
    }

    async fn change(&self, change: Change<Sample>) -> Result<Sample, Error> {
        let mut sample = Sample::blank();
        change.apply(&mut sample).map_err(Fault::from)?;
        Ok(sample)
    }

    async fn search(&self, criteria: Criteria<Sample>) -> Result<Criteria<Sample>, Error> {
        Ok(criteria)
    }

    async fn follow(&self, samples: Vec<Ref<Sample>>) -> Result<Vec<Ref<Sample>>, Error> {
        Ok(samples)
    }

    async fn private(&self) -> Result<(), Error> {
        Ok(())
    }
}

pub fn contract() -> Contract {
    Contract::builder("lab.v1").facade::<LabFacade>().carry::<Tenant>().build().unwrap()
}

/// Patient enough that a loaded machine is not taken for a silent server.
pub fn client() -> ClientBuilder {
    Client::builder(&contract()).keepalive(std::time::Duration::from_secs(60))
}

pub fn connect(builder: ClientBuilder, urls: &[&str]) -> Handle<LabFacade> {
    builder.connect(urls).unwrap().handle().unwrap()
}

pub fn fault<T: std::fmt::Debug>(outcome: Result<T, Error>) -> Fault {
    match outcome {
        Err(Error::Fault(fault)) => fault,
        other => panic!("expected a fault, and got {other:?}"),
    }
}
