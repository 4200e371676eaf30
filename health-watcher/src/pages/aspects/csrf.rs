//! Keeps other sites from sending forms in a visitor's name.

use axum::extract::Request;
use axum::http::header::{HOST, ORIGIN};
use sha2::{Digest, Sha256};
use tower_aspects::flow::{self, Token};
use tower_aspects::{Advice, Call, Fault, FaultKind, Next, Outcome};
use tower_aspects_distribution::http::Http;

use super::SentForm;

/// The hidden field of every form that an employee sends.
pub const CSRF_FIELD: &str = "csrf";

/// A value that only the holder of the session's token can know. It is derived, not stored, so any
/// server can check it.
pub fn csrf_token() -> String {
    let Some(Token(session)) = flow::get() else { return String::new() };
    let digest = Sha256::new().chain_update("csrf:").chain_update(session.expose()).finalize();
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Refuses a form that the browser says came from another site. This covers the forms that are sent
/// without a session: signing in and filing.
pub struct SameOrigin;

impl Advice<Http> for SameOrigin {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        if is_from_elsewhere(call.request()) {
            let text =
                "This form was sent from another site. Open the page here and send it again.";
            return Err(Fault::new(FaultKind::Denied, text).into());
        }
        next.run(call).await
    }
}

/// Browsers send `Sec-Fetch-Site` only over HTTPS and to localhost. With neither header the client
/// is no browser, and has no visitor to act for.
fn is_from_elsewhere(request: &Request) -> bool {
    let headers = request.headers();
    if let Some(site) = headers.get("sec-fetch-site") {
        return site != "same-origin" && site != "none";
    }
    let Some(origin) = headers.get(ORIGIN) else { return false };
    let from = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
    let host = headers.get(HOST).and_then(|host| host.to_str().ok());
    let host = host.or(request.uri().authority().map(|authority| authority.as_str()));
    !from.zip(host).is_some_and(|((_, from), host)| from.eq_ignore_ascii_case(host))
}

/// Refuses a [`SentForm`] that lacks its session's [`csrf_token`].
pub struct CheckCsrfToken;

impl Advice<Http> for CheckCsrfToken {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        // Comparing digests keeps the time taken from telling how much of a guess was right.
        let is_right =
            |sent: &str| !sent.is_empty() && Sha256::digest(sent) == Sha256::digest(csrf_token());
        if !flow::get().is_some_and(|SentForm(form)| form.get(CSRF_FIELD).is_some_and(is_right)) {
            let text = "This form belongs to an earlier sign-in. Go back, reload the page and send it again.";
            return Err(Fault::new(FaultKind::Denied, text).into());
        }
        next.run(call).await
    }
}
