//! Puts the weaves on the routes.

use axum::Router;
use axum::http::StatusCode;
use tower_aspects::weave::{Report, Stack};
use tower_aspects::{Weave, WeaveError};
use tower_aspects_distribution::grpc;
use tower_aspects_distribution::http::{Http, RouteLayer, Routes, TrustedProxies};
use tower_aspects_distribution::rest::Api;

use super::backend::Backend;
use super::layers::Origin;
use crate::facades::Facades;
use crate::pages::PageSettings;
use crate::{api, contract};

/// Everything that the public port serves.
pub struct PublicRoutes {
    pub router: Router,
    /// What is woven on each route but those of gRPC, which only get a request id.
    pub reports: Vec<Report>,
}

impl PublicRoutes {
    /// `origins` are the other sites whose scripts may call the REST routes.
    pub fn new(
        backend: &Backend,
        settings: &PageSettings,
        origins: &[Origin],
    ) -> anyhow::Result<Self> {
        let (facades, proxies) = (&backend.facades, &settings.proxies);
        let Facades { citizens, staff, guide } = facades;
        let probed = backend.clone();
        let is_ready = move || {
            let backend = probed.clone();
            async move { backend.is_ready().await }
        };
        let api =
            api::table().time_zone(settings.zone.clone()).serve(citizens).serve(staff).serve(guide);
        let grpc = grpc::Server::new(&contract::contract()?)
            .serve(citizens)
            .serve(staff)
            .serve(guide)
            .time_zone(settings.zone.clone())
            .behind(proxies.clone())
            .health(is_ready.clone())
            .into_router()?
            .route_layer(RouteLayer::new("POST /{service}/{method}", &super::every_request())?);
        let readiness = move || async move {
            match is_ready().await {
                true => (StatusCode::OK, "ready\n"),
                false => (StatusCode::SERVICE_UNAVAILABLE, "the store does not answer\n"),
            }
        };
        let health = Routes::new().get("/healthz", "ok\n").get("/readyz", readiness);
        Ok(Self { router: grpc, reports: Vec::new() }
            .add(crate::pages::routes(facades, settings)?, &super::pages(facades, settings))?
            .add(rest_routes(&api)?, &super::rest(proxies, origins))?
            .add(health, &super::every_request())?)
    }

    fn add(mut self, routes: Routes, weave: &Weave<impl Stack<Http>>) -> Result<Self, WeaveError> {
        self.reports.push(routes.report(weave)?);
        Ok(Self { router: self.router.merge(routes.weave(weave)?), ..self })
    }
}

fn rest_routes(api: &Api) -> anyhow::Result<Routes> {
    Ok(api.routes()?.not_found("/api"))
}

/// Everything that the public port serves, with no other site allowed to call it.
pub fn everything(backend: &Backend, settings: &PageSettings) -> anyhow::Result<Router> {
    Ok(PublicRoutes::new(backend, settings, &[])?.router)
}

/// Every page, and the answer to any address that nothing else serves.
pub fn pages(facades: &Facades, settings: &PageSettings) -> anyhow::Result<Router> {
    Ok(crate::pages::routes(facades, settings)?.weave(&super::pages(facades, settings))?)
}

/// The routes of a [`table`](api::table) whose facades are served.
pub fn rest(api: &Api, proxies: TrustedProxies) -> anyhow::Result<Router> {
    Ok(rest_routes(api)?.weave(&super::rest(&proxies, &[]))?)
}
