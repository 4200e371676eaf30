use std::sync::LazyLock;

use axum::Router;
use axum::body::Body;
use axum::http::Request;
use tokio::runtime::{Builder, Runtime};
use tower::ServiceExt;
use tower_aspects::model::{Change, Criteria, Id};
use tower_aspects::pointcut::all;
use tower_aspects::{Fault, Model, ValidateArguments, Weave, facade};
use tower_aspects_distribution::grpc::{Codec, Contract, Server};

use super::sample::{self, Sample};
use super::{criteria, zone};

#[derive(Clone, Model)]
struct Parcel {
    sample: Option<Sample>,
    change: Option<Change<Sample>>,
    criteria: Criteria<Sample>,
}

#[facade]
trait Mirror {
    #[query]
    async fn reflect(&self, parcel: Parcel) -> Result<Parcel, Fault>;
}

struct Glass;

impl Mirror for Glass {
    async fn reflect(&self, parcel: Parcel) -> Result<Parcel, Fault> {
        if let Some(change) = &parcel.change {
            change.apply(&mut sample::full())?;
        }
        Ok(parcel)
    }
}

struct Rig {
    codec: Codec<Parcel>,
    router: Router,
    runtime: Runtime,
}

static RIG: LazyLock<Rig> = LazyLock::new(|| {
    let contract = Contract::builder("fuzz.v1").facade::<MirrorFacade>().build().unwrap();
    let mirror = Weave::new().with(all(), ValidateArguments).around::<MirrorFacade>(Glass).unwrap();
    let server = Server::new(&contract).serve(&mirror).without_standard_services();
    Rig {
        codec: contract.codec().unwrap(),
        router: server.into_router().unwrap(),
        runtime: Builder::new_current_thread().enable_time().build().unwrap(),
    }
});

/// Reads the input as a client reads a reply, and as a server reads a request. What is read can be
/// written and read back, and the server blames the caller for whatever it refuses.
pub fn check(input: &[u8]) -> bool {
    if let Ok(parcel) = RIG.codec.decode(input) {
        let written = RIG.codec.encode(&parcel).unwrap();
        assert_eq!(RIG.codec.encode(&RIG.codec.decode(&written).unwrap()).unwrap(), written);
    }
    let mut message = vec![0x0a];
    prost::encode_length_delimiter(input.len(), &mut message).unwrap();
    message.extend(input);
    let frame = [&[0][..], &u32::try_from(message.len()).unwrap().to_be_bytes(), &message].concat();
    let request = Request::post("/fuzz.v1.Mirror/Reflect")
        .header("content-type", "application/grpc")
        .body(Body::from(frame))
        .unwrap();
    let response = RIG.runtime.block_on(RIG.router.clone().oneshot(request)).unwrap();
    assert_eq!(response.status(), 200);
    // A refusal has its status in the headers, and a reply in the trailers.
    let Some(status) = response.headers().get("grpc-status") else { return true };
    let (unknown, internal) = ("2", "13");
    assert!(status != unknown && status != internal, "{:?}", response.headers());
    false
}

pub fn examples() -> Vec<Vec<u8>> {
    let blank = Parcel::blank;
    let change =
        Change::new(Id::new(7), 2).set(Sample::TEXT, "b").set(Sample::GRID, vec![vec![3_u8]]);
    let lists = criteria::examples().into_iter().map(|text| Parcel {
        criteria: Criteria::parse(str::from_utf8(&text).unwrap(), &zone()).unwrap(),
        ..blank()
    });
    [Parcel { sample: Some(sample::full()), ..blank() }, Parcel { change: Some(change), ..blank() }]
        .into_iter()
        .chain(lists)
        .map(|parcel| RIG.codec.encode(&parcel).unwrap())
        .collect()
}
