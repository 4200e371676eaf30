use std::fmt::Write;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::Request;
use axum::http::header::{CACHE_CONTROL, VARY};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};
use tokio::sync::{Mutex, Semaphore};
use tower_aspects::flow::{self, Flow, IdempotencyKey};
use tower_aspects::{Advice, Call, Fault, Next, Outcome, Profile};

use super::key::FormKey;
use super::posted::{Posted, Received};
use super::recent::Recent;
use crate::http::{Failed, Http};

/// How many posts a server remembers.
const MAX_REMEMBERED: usize = 10_000;
/// Memory for posts that may outlive their connections, which the listener then no longer counts.
const MAX_DETACHED_BYTES: usize = 16 << 20;
const BYTES_PER_POST: usize = 16 << 10;

/// A form that is sent twice takes effect once, and both posts get the same answer.
///
/// Each form that is shown carries a [`FormKey`]. When it is posted:
///
/// - The handler runs to its end, even if the browser hangs up, as it does on a second click.
/// - A repeat waits for it. If it redirected, the repeat gets that redirect and does not run. A
///   server remembers its last 10,000 posts for an hour.
/// - The flow has an [`IdempotencyKey`] for this form and path. So a command under
///   [`Idempotent`](tower_aspects::Idempotent) runs once across servers and restarts too.
/// - A page that answers the post, such as the form with its errors, may be kept by that browser
///   alone while its cookies stay the same, so that Back can show it.
///
/// The flow also has the [`Posted`] form. A post with no key runs as if this aspect were not there.
///
/// ```
/// use axum::response::{Html, IntoResponse, Redirect};
/// use tower_aspects::pointcut::{all, route};
/// use tower_aspects::{Model, Weave};
/// use tower_aspects_distribution::forms::{Form, KeyInAddress, Posted, SubmitOnce};
/// use tower_aspects_distribution::http::Routes;
///
/// #[derive(Clone, Model)]
/// struct Booking {
///     guests: u8,
/// }
///
/// let book = async |posted: Posted| {
///     let mut form = Form::<Booking>::new();
///     match form.read(&posted) {
///         Ok(_booking) => Redirect::to("/thanks").into_response(),
///         Err(_) => (form.status(), Html(form.to_string())).into_response(),
///     }
/// };
/// let weave = Weave::new().with(all(), SubmitOnce::new()).with(route("GET /book"), KeyInAddress);
/// let router: axum::Router = Routes::new()
///     .get("/book", async || Html(Form::<Booking>::new().to_string()))
///     .post("/book", book)
///     .weave(&weave)?;
/// # Ok::<(), tower_aspects::WeaveError>(())
/// ```
///
/// # Hazards
///
/// - The handler runs on a task of its own, so list this aspect before a `Transaction` on the route.
/// - A repeat gets the first answer's cookies. Leave the sign-in form out, or it could hand back a
///   session that has ended since.
/// - A handler that calls one command twice must hide the key from one call, with
///   [`flow::without`].
#[derive(Clone)]
pub struct SubmitOnce {
    redirects: Arc<Recent<Arc<Mutex<Option<Redirected>>>>>,
    /// `None` if handlers run on the request's own task.
    detached_bytes: Option<Arc<Semaphore>>,
}

type Redirected = (StatusCode, HeaderMap);

impl Default for SubmitOnce {
    fn default() -> Self {
        Self::new()
    }
}

impl SubmitOnce {
    /// Remembers no post yet. Clones share what they remember.
    pub fn new() -> Self {
        let detached_bytes = Some(Arc::new(Semaphore::new(MAX_DETACHED_BYTES)));
        Self { detached_bytes, ..Self::on_the_same_task() }
    }

    /// For handlers that may be inside a transaction, which cannot follow them to another task.
    pub(super) fn on_the_same_task() -> Self {
        Self { redirects: Arc::new(Recent::new(MAX_REMEMBERED)), detached_bytes: None }
    }

    pub(super) async fn serve<F: Future<Output = Outcome<Http>> + Send + 'static>(
        &self,
        request: Request,
        handler: impl FnOnce(Request) -> F + Send + 'static,
    ) -> Outcome<Http> {
        if request.method() != Method::POST {
            let key = flow::get().map_or_else(FormKey::random, Ok)?;
            return flow::with(key, async { handler(request).await }).await;
        } else if request.extensions().get::<Received>().is_some()
            || !Posted::is_announced(request.headers())
        {
            return handler(request).await;
        }
        let (mut parts, body) = request.into_parts();
        let (posted, body) = Posted::receive(Request::from_parts(parts.clone(), body)).await?;
        let (path, size) = (parts.uri.path().to_owned(), body.len());
        parts.extensions.insert(Received(posted.clone()));
        let request = Request::from_parts(parts, Body::from(body));
        let run = flow::with(posted.clone(), async move { for_history(handler(request).await) });
        let Some(key) = posted.get(FormKey::NAME).and_then(FormKey::parse) else {
            return flow::with(FormKey::random()?, run).await;
        };

        let idempotency_key = IdempotencyKey::new(&digest([&*key.to_string(), &path]))?;
        let values = posted.pairs().flat_map(|(name, value)| [name, value]);
        let post = digest([&*path].into_iter().chain(values));
        let first = self.redirects.get_or_insert(&post, Arc::default(), 1);
        let once = Box::pin(async move {
            let mut first = first.lock().await;
            if let Some(redirect) = first.clone() {
                return Ok(redirect.into_response());
            }
            let response = flow::with(key, flow::with(idempotency_key, run)).await?;
            if response.status().is_redirection() {
                *first = Some((response.status(), response.headers().clone()));
            }
            Ok(response)
        });
        let weight = u32::try_from(size + BYTES_PER_POST).unwrap_or(u32::MAX);
        let room =
            self.detached_bytes.clone().and_then(|it| it.try_acquire_many_owned(weight).ok());
        let Some(room) = room else { return once.await };
        let task = tokio::spawn(Flow::current().scope(async move {
            let _room = room;
            once.await
        }));
        task.await.map_err(|error| {
            error.try_into_panic().map_or_else(Fault::internal, Fault::from_panic)
        })?
    }
}

/// Lets the browser keep a page that answers a post. It cannot ask for such a page again, so Back
/// would otherwise end at an error. Signing out changes the cookies, which puts the copy out of use.
fn for_history(outcome: Outcome<Http>) -> Outcome<Http> {
    let keep = |mut response: Response| {
        if !response.status().is_redirection() && !response.headers().contains_key(CACHE_CONTROL) {
            let headers = response.headers_mut();
            headers.insert(CACHE_CONTROL, HeaderValue::from_static("private, no-cache"));
            headers.append(VARY, HeaderValue::from_static("cookie"));
        }
        response
    };
    outcome.map(keep).map_err(|failed| match failed.into_parts() {
        (problem, Some(response)) => Failed::answered(problem, keep(response)),
        (problem, None) => problem.into(),
    })
}

/// SHA-256 in hex. Each part's length goes in first, so that parts cannot run into each other.
fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize().iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}

impl Advice<Http> for SubmitOnce {
    async fn around(&self, mut call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let (request, next) = (std::mem::take(call.request_mut()), next.clone());
        let handler = move |request| async move {
            *call.request_mut() = request;
            next.run(call).await
        };
        Box::pin(self.serve(request, handler)).await
    }

    fn profile(&self) -> Profile {
        Profile::new("SubmitOnce")
    }
}
