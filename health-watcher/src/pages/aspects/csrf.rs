//! Keeps other sites from sending forms in a visitor's name.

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
