//! Keeps other sites from sending forms in a visitor's name.

use sha2::{Digest, Sha256};
use tower_aspects::flow::{self, FlowValue, Token};
use tower_aspects::{Advice, Call, Fault, FaultKind, Next, Outcome};
use tower_aspects_distribution::forms::Posted;
use tower_aspects_distribution::http::Http;

/// The hidden field of every form that an employee sends.
pub const CSRF_FIELD: &str = "csrf";

/// A value that only the holder of the session's token can know. It is derived, not stored, so any
/// server can check it.
pub fn csrf_token() -> String {
    let Some(Token(session)) = flow::get() else { return String::new() };
    let digest = Sha256::new().chain_update("csrf:").chain_update(session.expose()).finalize();
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// In the flow of a post that signed in with a password, which proves more than a token does.
#[derive(Clone)]
pub(super) struct CameWithPassword;

impl FlowValue for CameWithPassword {
    const FOLLOWS_SPAWN: bool = false;
}

/// Whether the posted form comes from the employee who is signed in.
pub fn is_own_form() -> bool {
    // Comparing digests keeps the time taken from telling how much of a guess was right.
    let is_right =
        |sent: &str| !sent.is_empty() && Sha256::digest(sent) == Sha256::digest(csrf_token());
    flow::get::<CameWithPassword>().is_some()
        || flow::get::<Posted>().is_some_and(|form| form.get(CSRF_FIELD).is_some_and(is_right))
}

/// Refuses a posted form that lacks its session's [`csrf_token`].
pub struct CheckCsrfToken;

impl Advice<Http> for CheckCsrfToken {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        if !is_own_form() {
            let text = "This form belongs to an earlier sign-in, so nothing was saved.";
            return Err(Fault::new(FaultKind::Denied, text).into());
        }
        next.run(call).await
    }
}
