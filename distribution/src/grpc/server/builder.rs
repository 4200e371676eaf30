use std::convert::Infallible;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::Request;
use axum::response::IntoResponse;
use futures_util::FutureExt;
use jiff::tz::TimeZone;
use tonic::server::NamedService;
use tonic_health::pb::health_server::HealthServer;
use tower_aspects::{Facade, Handle};

use super::health::{Health, Probe};
use super::service::{Dispatch, Service, Settings};
use crate::grpc::contract::Contract;
use crate::grpc::framing::{MAX_REPLY_BYTES, MAX_REQUEST_BYTES};
use crate::grpc::protobuf::error::ContractError;
use crate::http::proxies::TrustedProxies;

/// The largest request to health or reflection, which holds only a name. Tonic allocates the length
/// that a request claims, and reflection echoes the request.
const MAX_STANDARD_REQUEST_BYTES: usize = 16 << 10;

/// Serves woven facades over gRPC, with reflection and the standard health service.
#[must_use]
pub struct Server {
    contract: Contract,
    facades: Vec<(Result<usize, ContractError>, Box<dyn Dispatch>)>,
    settings: Settings,
    probe: Option<Probe>,
    standard_services: bool,
}

impl Server {
    /// A server for some or all of the contract's facades.
    pub fn new(contract: &Contract) -> Self {
        let settings = Settings {
            zone: TimeZone::UTC,
            proxies: TrustedProxies::default(),
            time_limit: Duration::from_secs(300),
            max_request_bytes: MAX_REQUEST_BYTES,
            max_reply_bytes: MAX_REPLY_BYTES,
        };
        let contract = contract.clone();
        Self { contract, facades: Vec::new(), settings, probe: None, standard_services: true }
    }

    /// Answers the facade's service with `handle`.
    pub fn serve<F: Facade>(mut self, handle: &Handle<F>) -> Self {
        self.facades.push((self.contract.service::<F>(), Box::new(handle.clone())));
        self
    }

    /// Has the health service ask `is_ready`, such as whether the store answers.
    pub fn health<R>(mut self, is_ready: impl Fn() -> R + Send + Sync + 'static) -> Self
    where
        R: Future<Output = bool> + Send + 'static,
    {
        self.probe = Some(Arc::new(move || is_ready().boxed()));
        self
    }

    /// The zone of a day in criteria. The default is UTC.
    pub fn time_zone(mut self, zone: TimeZone) -> Self {
        self.settings.zone = zone;
        self
    }

    /// Trusts these web tiers and proxies to report the client's address, which becomes the flow's
    /// `Peer`.
    pub fn behind(mut self, proxies: TrustedProxies) -> Self {
        self.settings.proxies = proxies;
        self
    }

    /// The longest that a call may take, whatever deadline it brings. The default is five minutes.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.settings.time_limit = limit;
        self
    }

    /// The largest request, after decompression. The default is 8 MiB.
    pub fn max_request_bytes(mut self, limit: usize) -> Self {
        self.settings.max_request_bytes = limit;
        self
    }

    /// The largest reply, before compression. The default is 64 MiB.
    pub fn max_reply_bytes(mut self, limit: usize) -> Self {
        self.settings.max_reply_bytes = limit;
        self
    }

    /// Leaves out reflection and health, for a server that has its own.
    pub fn without_standard_services(mut self) -> Self {
        self.standard_services = false;
        self
    }

    /// The routes, to merge into an application's router or to give to tonic as `Routes::from`.
    pub fn into_router(self) -> Result<Router, ContractError> {
        let schema = &self.contract.0.schema;
        let (mut router, mut names) = (Router::new(), Vec::new());
        for (at, handle) in self.facades {
            let at = at?;
            let name = format!("{}.{}", schema.package, schema.services[at].name);
            if names.contains(&name) {
                return Err(ContractError(format!("{name} is served twice")));
            }
            let service = Arc::new(Service::new(&self.contract, at, handle, self.settings.clone()));
            let answer = move |request| Arc::clone(&service).answer(request).map(Ok);
            router = mount(router, &name, tower::service_fn(answer));
            names.push(name);
        }
        if !self.standard_services {
            return Ok(router);
        }
        let health = HealthServer::new(Health::new(names.clone(), self.probe))
            .max_decoding_message_size(MAX_STANDARD_REQUEST_BYTES);
        names.push(name_of(&health).to_owned());
        let reflection = || {
            let builder = tonic_reflection::server::Builder::configure()
                .register_file_descriptor_set(schema.descriptors())
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
            names.iter().fold(builder, |builder, name| builder.with_service_name(name))
        };
        let failed =
            |error| ContractError(format!("reflection cannot describe the contract: {error}"));
        let current = reflection().build_v1().map_err(failed)?;
        let current = current.max_decoding_message_size(MAX_STANDARD_REQUEST_BYTES);
        let older = reflection().build_v1alpha().map_err(failed)?;
        let older = older.max_decoding_message_size(MAX_STANDARD_REQUEST_BYTES);
        router = mount(router, name_of(&health), health);
        router = mount(router, name_of(&current), current);
        Ok(mount(router, name_of(&older), older))
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Server").field(&self.contract).finish()
    }
}

fn name_of<S: NamedService>(_: &S) -> &'static str {
    S::NAME
}

fn mount<S>(router: Router, name: &str, service: S) -> Router
where
    S: tower::Service<Request, Error = Infallible, Response: IntoResponse, Future: Send>,
    S: Clone + Send + Sync + 'static,
{
    router.route(&format!("/{name}/{{method}}"), axum::routing::post_service(service))
}
