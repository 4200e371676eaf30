use axum::extract::Request;
use axum::http::Method;
use axum::http::header::{ACCEPT, CACHE_CONTROL};
use axum::response::{IntoResponse, Redirect};
use tower_aspects::{Advice, Call, Next, Outcome, flow};

use super::key::FormKey;
use crate::http::Http;

/// Keeps a form's [`FormKey`] in the address of its page, so that Back and reload bring back the
/// same form and not a new one. Weave it on the `GET` of each form that creates something.
///
/// A browser that asks for the page without a key, or with one that is over a day old, is
/// redirected to an address with a new key. A client that does not ask for HTML gets the page at
/// once. See [`SubmitOnce`](super::SubmitOnce) for an example.
#[derive(Clone, Copy, Debug, Default)]
pub struct KeyInAddress;

impl KeyInAddress {
    pub(super) async fn serve<F: Future<Output = Outcome<Http>>>(
        request: Request,
        page: impl FnOnce(Request) -> F,
    ) -> Outcome<Http> {
        if request.method() != Method::GET {
            return page(request).await;
        }
        let query = request.uri().query().unwrap_or_default().split('&');
        let prefix = format!("{}=", FormKey::NAME);
        let (keys, others): (Vec<_>, Vec<_>) = query.partition(|pair| pair.starts_with(&prefix));
        let key = keys.first().and_then(|pair| FormKey::parse(&pair[prefix.len()..]));
        let accepted = request.headers().get(ACCEPT).and_then(|media| media.to_str().ok());
        if let Some(key) = key.filter(FormKey::is_recent) {
            flow::with(key, async { page(request).await }).await
        } else if accepted.is_some_and(|media| media.contains("text/html")) {
            let kept = others.iter().filter(|pair| !pair.is_empty());
            let kept: String = kept.map(|pair| format!("{pair}&")).collect();
            // The address is relative, so that it holds in a nested router too.
            let redirect = Redirect::to(&format!("?{kept}{prefix}{}", FormKey::random()?));
            Ok(([(CACHE_CONTROL, "no-store")], redirect).into_response())
        } else {
            page(request).await
        }
    }
}

impl Advice<Http> for KeyInAddress {
    async fn around(&self, mut call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let request = std::mem::take(call.request_mut());
        let page = move |request| {
            *call.request_mut() = request;
            next.run(call)
        };
        Self::serve(request, page).await
    }
}
