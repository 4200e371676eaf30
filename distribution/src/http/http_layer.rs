use std::convert::Infallible;
use std::task::{Context, Poll};

use axum::BoxError;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use tower::util::BoxCloneSyncService;
use tower::{Layer, Service, ServiceExt};
use tower_aspects::{Advice, Call, Fault, JoinPoint, Next, Outcome, Proceed, Profile};

use super::problem::Problem;
use super::target::{Failed, Http, outcome};

/// A tower layer for HTTP requests as an aspect on routes. It takes what axum's `Router::layer`
/// takes, which includes every server layer of tower-http, alone or as a tuple.
///
/// ```
/// use tower_aspects::{Weave, pointcut::route};
/// use tower_aspects_distribution::http::{HttpLayer, Routes};
/// use tower_http::cors::CorsLayer;
///
/// let routes = Routes::new().get("/api/books", "[]").get("/", "Welcome");
/// let weave = Weave::new().with(route("* /api/*"), HttpLayer::new(CorsLayer::permissive()));
/// assert!(routes.report(&weave)?.to_string().starts_with("GET /api/books (route)\n    CorsLayer\n"));
/// let router: axum::Router = routes.weave(&weave)?;
/// # Ok::<(), tower_aspects::WeaveError>(())
/// ```
///
/// # Failures
///
/// The layer sees a failure inside it as the response that the client would get, and aspects
/// outside it still see the failure. A status of 400 or more from the layer itself is one too.
///
/// A layer that fails with an error, as tower's timeout does, goes in
/// [`Weave::layer`](tower_aspects::Weave::layer) instead.
#[derive(Clone)]
pub struct HttpLayer {
    name: String,
    service: BoxCloneSyncService<Request, Response, Infallible>,
}

impl HttpLayer {
    /// Applies `layer` once. All the routes under the pointcut share its service.
    pub fn new<L>(layer: L) -> Self
    where
        L: Layer<InnerService, Service: Clone + Send + Sync + 'static>,
        L::Service: Service<
                Request,
                Response: IntoResponse + 'static,
                Error = Infallible,
                Future: Send + 'static,
            >,
    {
        let service = layer.layer(InnerService).map_response(IntoResponse::into_response);
        Self {
            name: layer_names(std::any::type_name::<L>()),
            service: BoxCloneSyncService::new(service),
        }
    }
}

impl Advice<Http> for HttpLayer {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let rest = RestOfCall { point: call.join_point(), next: Proceed::new(next.clone()) };
        let mut request = call.into_request()?;
        request.extensions_mut().insert(rest);
        let Ok(mut response) = Box::pin(self.service.clone().oneshot(request)).await;
        match response.extensions_mut().remove() {
            Some(InnerFailure(problem)) => Err(Failed::answered(problem, response)),
            None => outcome(response),
        }
    }

    fn profile(&self) -> Profile {
        Profile::new(&self.name)
    }
}

/// Crosses the layer in the request, because the layer is applied before the chain exists.
#[derive(Clone)]
struct RestOfCall {
    point: &'static JoinPoint,
    next: Proceed<Http>,
}

/// Crosses the layer in the response. The status is not enough: a failure may be a redirect.
#[derive(Clone)]
struct InnerFailure(Problem);

/// What the layer wraps: the inner aspects and the handler.
#[derive(Clone, Copy, Debug)]
pub struct InnerService;

impl<B> Service<Request<B>> for InnerService
where
    B: HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    type Response = Response;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        let mut request = request.map(Body::new);
        Box::pin(async move {
            let outcome = match request.extensions_mut().remove() {
                Some(RestOfCall { point, next }) => next.run(Call::at(point, request)).await,
                None => {
                    let cause = std::io::Error::other("a layer dropped the request's extensions");
                    Err(Fault::internal(cause).into())
                }
            };
            Ok(outcome.unwrap_or_else(|failed| {
                let failure = InnerFailure(failed.problem().clone());
                let mut response = failed.into_response();
                response.extensions_mut().insert(failure);
                response
            }))
        })
    }
}

/// The layers in a type's name, outermost first, without their paths and settings.
fn layer_names(type_name: &str) -> String {
    let types = type_name.split(['<', '>', '(', ')', ',', ' ']).filter(|path| !path.is_empty());
    let types: Vec<_> = types.filter_map(|path| path.rsplit("::").next()).collect();
    let mut layers: Vec<_> = types.iter().copied().filter(|name| name.ends_with("Layer")).collect();
    match types[..] {
        // A builder's type has its innermost layer first.
        ["ServiceBuilder", ..] => layers.reverse(),
        [own, ..] if !type_name.starts_with('(') => return own.to_owned(),
        _ => {}
    }
    if layers.is_empty() { "HttpLayer".to_owned() } else { layers.join(", ") }
}
