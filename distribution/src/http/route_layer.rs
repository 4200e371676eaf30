use std::convert::Infallible;
use std::task::{Context, Poll};

use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use tower::util::BoxCloneSyncService;
use tower::{Layer, Service, ServiceExt};
use tower_aspects::weave::Stack;
use tower_aspects::{Call, Fault, Handle, JoinPoint, Next, Outcome, Weave, WeaveError};

use super::Http;
use super::target::outcome;

/// A weave as a layer for one route of an axum `Router`, so that an application can adopt aspects a
/// route at a time.
///
/// ```
/// use axum::{Router, routing::post};
/// use tower_aspects::{Trace, Weave, pointcut::all};
/// use tower_aspects_distribution::http::RouteLayer;
///
/// let traced = RouteLayer::new("POST /orders", &Weave::new().with(all(), Trace))?;
/// let router: Router = Router::new().route("/orders", post(async || "Thanks").route_layer(traced));
/// # Ok::<(), tower_aspects::WeaveError>(())
/// ```
#[derive(Clone)]
pub struct RouteLayer {
    points: &'static [JoinPoint; 1],
    woven: Handle<Http>,
}

impl RouteLayer {
    /// Weaves the aspects for a join point with this name, such as `POST /orders`. Every request
    /// through the layer is a call to it.
    pub fn new<W: Stack<Http>>(name: &'static str, weave: &Weave<W>) -> Result<Self, WeaveError> {
        let points = &*Box::leak(Box::new([JoinPoint::route(0, name)]));
        Ok(Self { points, woven: weave.over(&Handle::new(points, Resume))? })
    }

    /// The one join point, for [`Weave::beside`].
    pub fn join_points(&self) -> &'static [JoinPoint] {
        self.points
    }
}

impl<S> Layer<S> for RouteLayer
where
    S: Service<Request, Response = Response, Error = Infallible, Future: Send>
        + Clone
        + Send
        + Sync
        + 'static,
{
    type Service = RouteService;

    fn layer(&self, inner: S) -> RouteService {
        RouteService { layer: self.clone(), inner: Inner(BoxCloneSyncService::new(inner)) }
    }
}

/// The service that a [`RouteLayer`] makes.
#[derive(Clone)]
pub struct RouteService {
    layer: RouteLayer,
    inner: Inner,
}

/// The wrapped service. It rides in the request, because the aspects are woven, and checked, before
/// axum hands it to the layer.
#[derive(Clone)]
struct Inner(BoxCloneSyncService<Request, Response, Infallible>);

impl Service<Request> for RouteService {
    type Response = Response;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response, Infallible>>;

    /// Always ready: the wrapped service is readied inside the call.
    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut request: Request) -> Self::Future {
        request.extensions_mut().insert(self.inner.clone());
        let RouteLayer { points: [point], woven } = self.layer.clone();
        Box::pin(async move { Ok(woven.run(Call::at(point, request)).await.into_response()) })
    }
}

#[derive(Clone)]
struct Resume;

impl Next<Http> for Resume {
    async fn run(&self, call: Call<Http>) -> Outcome<Http> {
        let mut request = call.into_request()?;
        let Some(Inner(inner)) = request.extensions_mut().remove() else {
            return Err(Fault::internal(std::io::Error::other(
                "an aspect dropped the request's extensions",
            ))
            .into());
        };
        let Ok(response) = inner.oneshot(request).await;
        outcome(response)
    }
}
