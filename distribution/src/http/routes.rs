use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::{Arc, OnceLock};

use axum::Router;
use axum::extract::Request;
use axum::handler::Handler;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, MethodRouter};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tower_aspects::weave::{Report, Stack};
use tower_aspects::{Call, Handle, JoinPoint, Next, Outcome, Weave, WeaveError};

use super::target::outcome;
use super::{Http, Problem};

type Endpoint<S> = Arc<dyn Fn(Request, &S) -> BoxFuture<'static, Response> + Send + Sync>;

/// Which requests an entry matches.
#[derive(Clone, PartialEq)]
enum Matcher {
    Method(Method),
    /// Those to its path with a method that no other entry takes.
    OtherMethods,
    /// Those under its path that no other entry takes.
    OtherPaths,
}

#[derive(Clone)]
struct Entry<S> {
    matcher: Matcher,
    path: String,
    endpoint: Endpoint<S>,
}

/// A table of routes, each of which is a join point named like `GET /books/{id}`.
///
/// Paths and handlers are axum's, and `S` is the handlers' `State`. Each path also has the join
/// point `OTHER /books/{id}`, which answers 405.
#[derive(Clone)]
#[must_use]
pub struct Routes<S = ()> {
    entries: Vec<Entry<S>>,
    points: OnceLock<&'static [JoinPoint]>,
}

impl<S> Default for Routes<S> {
    fn default() -> Self {
        Self { entries: Vec::new(), points: OnceLock::new() }
    }
}

macro_rules! methods {
    ($($name:ident $method:ident)*) => {$(
        #[doc = concat!("Adds a `", stringify!($method), "` route.")]
        pub fn $name<T: 'static>(self, path: &str, handler: impl Handler<T, S>) -> Self {
            self.on(Method::$method, path, handler)
        }
    )*};
}

impl<S: Clone + Send + Sync + 'static> Routes<S> {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    methods!(get GET post POST put PUT patch PATCH delete DELETE);

    /// Adds a route. A `GET` route also answers `HEAD`.
    pub fn on<T: 'static>(self, method: Method, path: &str, handler: impl Handler<T, S>) -> Self {
        self.answer(method, path, move |request, state| {
            Box::pin(handler.clone().call(request, S::clone(state)))
        })
    }

    pub(crate) fn answer(
        self,
        method: Method,
        path: &str,
        endpoint: impl Fn(Request, &S) -> BoxFuture<'static, Response> + Send + Sync + 'static,
    ) -> Self {
        let wrong_method =
            refusal(StatusCode::METHOD_NOT_ALLOWED, "This address does not take that method.");
        self.add(Matcher::Method(method), path, Arc::new(endpoint)).add(
            Matcher::OtherMethods,
            path,
            wrong_method,
        )
    }

    /// Answers 404, through the aspects, for whatever is under `prefix` and has no route. Its join
    /// point is `OTHER {prefix}/*`. With `/`, this becomes the router's fallback.
    pub fn not_found(self, prefix: &str) -> Self {
        let endpoint = refusal(StatusCode::NOT_FOUND, "There is nothing at this address.");
        self.add(Matcher::OtherPaths, prefix.trim_end_matches('/'), endpoint)
    }

    /// Adds the routes of another table.
    pub fn merge(self, other: Self) -> Self {
        other
            .entries
            .into_iter()
            .fold(self, |all, next| all.add(next.matcher, &next.path, next.endpoint))
    }

    fn add(mut self, matcher: Matcher, path: &str, endpoint: Endpoint<S>) -> Self {
        let is_there = |entry: &Entry<S>| entry.matcher == matcher && entry.path == path;
        if matches!(matcher, Matcher::Method(_)) || !self.entries.iter().any(is_there) {
            self.entries.push(Entry { matcher, path: path.to_owned(), endpoint });
        }
        Self { entries: self.entries, points: OnceLock::new() }
    }

    /// Gives the handlers their state.
    pub fn with_state<T>(self, state: S) -> Routes<T> {
        let state = Arc::new(state);
        let entries = self.entries.into_iter().map(|Entry { matcher, path, endpoint }| {
            let state = state.clone();
            let endpoint: Endpoint<T> = Arc::new(move |request, _| endpoint(request, &state));
            Entry { matcher, path, endpoint }
        });
        Routes { entries: entries.collect(), points: self.points }
    }

    /// The join points, for [`Weave::beside`] where a facade's pointcut has `cflow(route(...))`.
    /// They are kept for the life of the process, so build a table once.
    pub fn join_points(&self) -> &'static [JoinPoint] {
        self.points.get_or_init(|| {
            let names = self.entries.iter().map(|Entry { matcher, path, .. }| match matcher {
                Matcher::Method(method) => format!("{method} {path}"),
                Matcher::OtherMethods => format!("OTHER {path}"),
                Matcher::OtherPaths => format!("OTHER {path}/*"),
            });
            names
                .enumerate()
                .map(|(at, name)| JoinPoint::route(at, name.leak()))
                .collect::<Vec<_>>()
                .leak()
        })
    }

    /// Each route with the aspects that `weave` would put on it.
    pub fn report<W: Stack<Http>>(&self, weave: &Weave<W>) -> Result<Report, WeaveError> {
        let bare = Handle::new(self.join_points(), Handlers(Arc::new([])));
        Ok(weave.over(&bare)?.report().clone())
    }
}

impl Routes {
    /// Weaves the aspects onto every route.
    ///
    /// # Panics
    ///
    /// Where axum's `Router::route` does: on a malformed path, and on two routes that overlap.
    pub fn weave<W: Stack<Http>>(self, weave: &Weave<W>) -> Result<Router, WeaveError> {
        let handlers = Handlers(self.entries.iter().map(|entry| entry.endpoint.clone()).collect());
        let woven = weave.over(&Handle::new(self.join_points(), handlers))?;
        Ok(self.router(&woven))
    }

    fn router(&self, woven: &Handle<Http>) -> Router {
        let (mut router, mut paths) = (Router::new(), BTreeMap::<_, MethodRouter>::new());
        for (Entry { matcher, path, .. }, point) in self.entries.iter().zip(self.join_points()) {
            let woven = woven.clone();
            let service = tower::service_fn(move |request| {
                let woven = woven.clone();
                async move {
                    Ok::<_, Infallible>(woven.run(Call::at(point, request)).await.into_response())
                }
            });
            let methods = paths.entry(path.as_str()).or_default();
            match matcher {
                Matcher::Method(method) => {
                    let filter = MethodFilter::try_from(method.clone());
                    let filter =
                        filter.unwrap_or_else(|_| panic!("axum cannot route {method} {path}"));
                    *methods = std::mem::take(methods).on_service(filter, service);
                }
                Matcher::OtherMethods => {
                    *methods = std::mem::take(methods).fallback_service(service)
                }
                Matcher::OtherPaths if path.is_empty() => router = router.fallback_service(service),
                Matcher::OtherPaths => {
                    // What axum nests covers `/api` and `/api/x`, but not `/api/`.
                    let bare = format!("{path}/");
                    if self.entries.iter().all(|entry| entry.path != bare) {
                        router = router.route_service(&bare, service.clone());
                    }
                    router = router.nest(path, Router::new().fallback_service(service));
                }
            }
        }
        let is_routed = |path: &str| {
            self.entries
                .iter()
                .any(|entry| entry.path == path && entry.matcher == Matcher::OtherMethods)
        };
        let routed = paths.into_iter().filter(|(path, _)| is_routed(path));
        routed.fold(router, |router, (path, methods)| router.route(path, methods))
    }
}

fn refusal<S>(status: StatusCode, detail: &'static str) -> Endpoint<S> {
    Arc::new(move |_, _| std::future::ready(Problem::new(status, detail).into_response()).boxed())
}

/// The end of the chain: each route's handler, at the position of its join point.
#[derive(Clone)]
struct Handlers(Arc<[Endpoint<()>]>);

impl Next<Http> for Handlers {
    async fn run(&self, call: Call<Http>) -> Outcome<Http> {
        let endpoint = &self.0[call.join_point().index()];
        let answer = endpoint(call.into_request()?, &());
        outcome(answer.await)
    }
}
