//! One facade's service: from an HTTP request to a call, and from its outcome to a response.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{ConnectInfo, Request};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::StatusCode;
use http::header::CONTENT_TYPE;
use jiff::tz::TimeZone;
use tonic::Status;
use tower_aspects::flow::{Deadline, Flow, Peer};
use tower_aspects::model::Violations;
use tower_aspects::model::facet::body_parameter;
use tower_aspects::model::reflect::{ChoiceMut, Slot, View};
use tower_aspects::weave::Report;
use tower_aspects::{Concern, Fault, FaultKind, JoinPoint};

use super::message::{self, Message, Response};
use crate::grpc::contract::Contract;
use crate::grpc::metadata::{self, REDELIVERED};
use crate::grpc::protobuf::decode::Decoder;
use crate::grpc::protobuf::schema::Schema;
use crate::grpc::status;
use crate::http::proxies::TrustedProxies;
use crate::serve::memory::Reservation;

#[derive(Clone)]
pub(super) struct Settings {
    pub zone: TimeZone,
    pub proxies: TrustedProxies,
    pub time_limit: Duration,
    pub max_request_bytes: usize,
    pub max_reply_bytes: usize,
}

pub(super) trait Dispatch: Send + Sync + 'static {
    fn report(&self) -> &Report;

    /// Reads the request, makes the call and writes the reply.
    fn dispatch<'a>(
        &'a self,
        invocation: &'a Invocation,
        message: Message,
    ) -> BoxFuture<'a, Result<Vec<u8>, Status>>;
}

pub(super) struct Service {
    contract: Contract,
    at: usize,
    handle: Box<dyn Dispatch>,
    settings: Settings,
    methods: HashMap<String, Route>,
}

#[derive(Clone, Copy)]
struct Route {
    point: &'static JoinPoint,
    request: usize,
    response: usize,
    query: bool,
    keeps_receipts: bool,
}

impl Service {
    pub fn new(
        contract: &Contract,
        at: usize,
        handle: Box<dyn Dispatch>,
        settings: Settings,
    ) -> Self {
        let mut methods = HashMap::new();
        for (method, woven) in
            contract.0.schema.services[at].methods.iter().zip(handle.report().methods())
        {
            let Some(method) = method else { continue };
            let mut always = woven.aspects().iter().filter(|aspect| aspect.condition().is_none());
            let route = Route {
                point: woven.join_point(),
                request: method.request,
                response: method.response,
                query: method.query,
                keeps_receipts: always.any(|aspect| aspect.provides(Concern::IDEMPOTENCY)),
            };
            methods.insert(method.name.clone(), route);
        }
        Self { contract: contract.clone(), at, handle, settings, methods }
    }

    fn schema(&self) -> &Schema {
        &self.contract.0.schema
    }

    pub async fn answer(self: Arc<Self>, request: Request) -> Response {
        // This also stops cross-site posts: an HTML form cannot send this content type.
        let content_type = request.headers().get(CONTENT_TYPE).map(|value| value.as_bytes());
        if !matches!(content_type, Some(b"application/grpc" | b"application/grpc+proto")) {
            let mut refusal = Response::default();
            *refusal.status_mut() = StatusCode::UNSUPPORTED_MEDIA_TYPE;
            return refusal;
        }
        self.call(request)
            .await
            .unwrap_or_else(|fault| status::of_fault(self.schema(), &fault).into_http())
    }

    async fn call(self: &Arc<Self>, request: Request) -> Result<Response, Fault> {
        let route = self.route(&request)?;
        let asked = metadata::read_timeout(request.headers())?;
        let limit = self.settings.time_limit;
        let deadline = Deadline::within(asked.map_or(limit, |asked| asked.min(limit)));
        let flow = self.flow(&request)?.with(deadline);
        // Dropping this future is what stops the work, at the deadline or when the client cancels.
        let work = AssertUnwindSafe(flow.scope(self.exchange(route, request))).catch_unwind();
        deadline.enforce(work).await?.map_err(Fault::from_panic)?
    }

    fn route(&self, request: &Request) -> Result<Route, Fault> {
        let name = request.uri().path().rsplit('/').next().unwrap_or_default();
        let Some(&route) = self.methods.get(name) else {
            let service = self.schema().services[self.at].name;
            return Err(Fault::new(
                FaultKind::Unsupported,
                format!("{service} has no such method."),
            ));
        };
        if !route.query && !route.keeps_receipts && request.headers().contains_key(REDELIVERED) {
            let message =
                "The reply was lost, and the server cannot tell whether the request took effect.";
            return Err(Fault::new(FaultKind::OutcomeUnknown, message));
        }
        Ok(route)
    }

    fn flow(&self, request: &Request) -> Result<Flow, Fault> {
        let flow = metadata::read(&self.contract.0.propagators, request.headers())?;
        let Some(ConnectInfo(address)) = request.extensions().get::<ConnectInfo<SocketAddr>>()
        else {
            return Ok(flow);
        };
        Ok(flow.with(Peer(self.settings.proxies.client(address.ip(), request.headers()))))
    }

    async fn exchange(self: &Arc<Self>, route: Route, request: Request) -> Result<Response, Fault> {
        let (mut head, body) = request.into_parts();
        let reservation = head.extensions.remove::<Arc<Reservation>>();
        let framed = message::receive(body, self.settings.max_request_bytes).await;
        admitted(reservation.as_deref())?;
        let invocation = Invocation { service: Arc::clone(self), route, reservation };
        let message = Message::new(&framed?, &head.headers);
        let reply = match message {
            Ok(message) => self.handle.dispatch(&invocation, message).await,
            Err(status) => Err(status),
        };
        Ok(reply.map_or_else(Status::into_http, |reply| message::respond(reply, &head.headers)))
    }
}

/// Fails if the listener has refused the request.
fn admitted(reservation: Option<&Reservation>) -> Result<(), Fault> {
    let Some(refusal) = reservation.and_then(Reservation::refusal) else { return Ok(()) };
    Err(Fault::new(refusal.kind(), refusal.detail().to_owned()))
}

/// A call whose message has arrived.
#[derive(Clone)]
pub(super) struct Invocation {
    service: Arc<Service>,
    route: Route,
    reservation: Option<Arc<Reservation>>,
}

impl Invocation {
    pub fn join_point(&self) -> &'static JoinPoint {
        self.route.point
    }

    pub fn max_request_bytes(&self) -> usize {
        self.service.settings.max_request_bytes
    }

    /// Decodes the request into `methods`, and returns a violation for each missing or mistyped
    /// value.
    pub fn read(&self, message: &[u8], methods: &mut dyn ChoiceMut) -> Result<Violations, Fault> {
        methods.select(self.route.point.index());
        let arguments = methods.payload_mut();
        let body = match &arguments {
            Slot::Record(object) => {
                body_parameter(object.record()).map(|at| &object.record().fields[at])
            }
            _ => None,
        };
        let mut decoder = Decoder::for_request(self.service.schema(), &self.service.settings.zone);
        let mut defects = decoder.read(self.route.request, message, arguments)?;
        if let Some(reservation) = &self.reservation {
            reservation.grow(decoder.estimated_bytes());
        }
        admitted(self.reservation.as_deref())?;
        for defect in &mut defects {
            let inside =
                body.and_then(|body| defect.path.strip_prefix(body.wire_name)?.strip_prefix('.'));
            if let Some(path) = inside {
                defect.path = path.to_owned();
            }
        }
        Ok(defects.into_iter().collect())
    }

    pub fn write(&self, method: usize, reply: View<'_>) -> Result<Vec<u8>, Status> {
        if method != self.route.point.index() {
            return Err(self.fault(&tower_aspects::__private::wrong_reply()));
        }
        let bytes = self.service.schema().encode(self.route.response, reply);
        let bytes = bytes.map_err(|fault| self.fault(&fault))?;
        let (size, limit) = (bytes.len(), self.service.settings.max_reply_bytes);
        if size <= limit {
            if let Some(reservation) = self.reservation.as_ref().filter(|_| self.route.query) {
                reservation.admit_reply(size).map_err(|fault| self.fault(&fault))?;
            }
            return Ok(bytes);
        }
        let advice =
            if self.route.query { "Ask for less." } else { "The request did take effect." };
        let message = format!("The reply takes {size} bytes, and {limit} is the most. {advice}");
        Err(self.fault(&Fault::new(FaultKind::TooLarge, message)))
    }

    pub fn fault(&self, fault: &Fault) -> Status {
        status::of_fault(self.service.schema(), fault)
    }

    pub fn error(&self, kind: FaultKind, text: &str, error: View<'_>) -> Status {
        status::of_error(self.service.schema(), self.service.at, (kind, text), error)
    }
}
