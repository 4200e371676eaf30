use axum::body::{Body, to_bytes};
use tower_aspects::flow::{self, FlowValue};
use tower_aspects::{Advice, Call, Fault, FaultKind, Next, Outcome};
use tower_aspects_distribution::forms::Posted;
use tower_aspects_distribution::http::Http;

/// Room for the longest valid form with every character percent-encoded, several times over.
const FORM_LIMIT: usize = 1 << 20;

/// The fields that would be a loss to type again. None is a secret.
const PROSE: [&str; 2] = ["opinion", "description"];

/// The form that is being posted.
#[derive(Clone)]
pub struct SentForm(pub Posted);

impl FlowValue for SentForm {
    const FOLLOWS_SPAWN: bool = false;
}

impl SentForm {
    /// The long text in this call's form, for an error page to hand back.
    pub fn prose() -> Option<String> {
        let Self(form) = flow::get()?;
        let text = PROSE.into_iter().find_map(|name| form.get(name))?;
        (!text.trim().is_empty()).then(|| text.to_owned())
    }
}

/// Puts the [`SentForm`] in the flow, for aspects and error pages. The handler still gets the body.
pub struct ReadForm;

impl Advice<Http> for ReadForm {
    async fn around(&self, mut call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let body = to_bytes(std::mem::take(call.request_mut().body_mut()), FORM_LIMIT).await;
        let text = "The form is larger than 1 MB, or did not arrive whole.";
        let body = body.map_err(|cause| Fault::caused_by(FaultKind::TooLarge, text, cause))?;
        let form = SentForm(Posted::parse(&body));
        *call.request_mut().body_mut() = Body::from(body);
        flow::with(form, async { next.run(call).await }).await
    }
}
