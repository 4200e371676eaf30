//! The innermost step of a remote handle: encodes a call, sends it, and decodes the outcome.

use std::sync::Arc;

use bytes::Bytes;
use http::uri::PathAndQuery;
use tower_aspects::flow::{IdempotencyKey, WireValue};
use tower_aspects::model::Violations;
use tower_aspects::model::reflect::{Choice, Slot, View};
use tower_aspects::{Call, Facade, Fault, FaultKind, JoinPoint, Kind, Model, Next, Outcome};

use super::transport::{CallError, OutgoingCall, RetryPolicy, Transport};
use crate::grpc::metadata;
use crate::grpc::protobuf::decode::Decoder;
use crate::grpc::protobuf::schema::Schema;

#[derive(Clone)]
pub(super) struct Remote(Arc<Stub>);

struct Stub {
    client: Arc<Transport>,
    service: usize,
    /// Indexed by join point. `None` for an internal method.
    methods: Vec<Option<Route>>,
}

struct Route {
    path: PathAndQuery,
    request: usize,
    response: usize,
    /// Whether an idempotency key makes a retry safe. Not with secrets, whose replies are never
    /// stored.
    takes_key: bool,
}

impl Remote {
    pub fn new(client: Arc<Transport>, service: usize, points: &[JoinPoint]) -> Self {
        let Schema { package, services, .. } = &client.settings.contract.0.schema;
        let methods = services[service].methods.iter().zip(points).map(|(method, point)| {
            let method = method.as_ref()?;
            Some(Route {
                path: format!("/{package}.{}/{}", point.facade(), method.name).parse().ok()?,
                request: method.request,
                response: method.response,
                takes_key: point.kind() == Kind::Command && !point.has_secrets(),
            })
        });
        let methods = methods.collect();
        Self(Arc::new(Stub { client, service, methods }))
    }
}

impl<F: Facade> Next<F> for Remote {
    async fn run(&self, call: Call<F>) -> Outcome<F> {
        let (stub, point) = (&*self.0, call.join_point());
        let request = call.into_request()?;
        let (route, outgoing) = stub.prepare(point, request.selected(), request.payload())?;
        drop(request);
        match stub.client.send(outgoing).await {
            Ok(bytes) => {
                let mut reply = <F as Facade>::Reply::blank();
                stub.read(point, route, &bytes, reply.slot())?;
                Ok(reply)
            }
            Err(CallError::Local(fault)) => Err(fault.into()),
            Err(CallError::Remote(received)) => {
                let mut error = <F as Facade>::Error::blank();
                let typed = received.business_error(stub.schema(), stub.service, error.slot());
                Err(if typed { error } else { received.fault.into() })
            }
        }
    }
}

impl Stub {
    fn schema(&self) -> &Schema {
        &self.client.settings.contract.0.schema
    }

    fn prepare(
        &self,
        point: &JoinPoint,
        method: usize,
        arguments: View<'_>,
    ) -> Result<(&Route, OutgoingCall<'_>), Fault> {
        if method != point.index() {
            let cause =
                anyhow::anyhow!("an aspect turned a call to {point} into a call to another method");
            return Err(Fault::internal(cause));
        }
        let Some(Some(route)) = self.methods.get(method) else {
            let message = format!("{point} is internal, and cannot be called over the network.");
            return Err(Fault::new(FaultKind::Unsupported, message));
        };
        let settings = &self.client.settings;
        let mut headers = metadata::write(&settings.contract.0.propagators)?;
        let keyed = IdempotencyKey::current().is_some();
        if route.takes_key && settings.keyed && !keyed {
            let key = IdempotencyKey::random()?.to_header();
            headers.insert(IdempotencyKey::HEADER, key.try_into().map_err(Fault::internal)?);
        }
        let retry = match point.kind() {
            Kind::Query => RetryPolicy::Always,
            _ if route.takes_key && (keyed || settings.keyed) => RetryPolicy::WithKey,
            _ => RetryPolicy::Never,
        };
        let message = Bytes::from(self.schema().encode(route.request, arguments)?);
        Ok((route, OutgoingCall { path: &route.path, headers, message, retry }))
    }

    fn read(
        &self,
        point: &JoinPoint,
        route: &Route,
        bytes: &[u8],
        reply: Slot<'_>,
    ) -> Result<(), Fault> {
        let Slot::Enum(methods) = reply else { return Ok(()) };
        methods.select(point.index());
        let cause = match Decoder::for_reply(self.schema()).read(
            route.response,
            bytes,
            methods.payload_mut(),
        ) {
            Ok(defects) if defects.is_empty() => return Ok(()),
            Ok(defects) => Violations::from_iter(defects).to_string(),
            Err(fault) => fault.to_string(),
        };
        let message = format!(
            "The reply of {point} cannot be read; the server may be of another version. {cause}"
        );
        Err(Fault::new(FaultKind::Unsupported, message))
    }
}
