use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use tower_aspects::model::{Model, Violation, json};
use tower_aspects::{Failure, Fault, FaultKind};

use super::abridge::{MAX_DETAILS_BYTES, abridge};

/// A failure as a client may see it. `?` makes one from a [`Fault`] or any facade's error, so it is
/// the error type for handlers.
///
/// It answers as an RFC 9457 problem document, unless [`ErrorPages`](super::ErrorPages) is woven
/// on the route. Its size is bounded: each text is cut at 4 KiB, and the violations at 64 KiB.
#[derive(Clone, Debug)]
pub struct Problem {
    status: StatusCode,
    fault: Fault,
    business: Option<Box<serde_json::Value>>,
}

impl<E: Failure> From<E> for Problem {
    fn from(error: E) -> Self {
        let fault = error.as_fault().cloned();
        let fault = fault.unwrap_or_else(|| Fault::new(error.kind(), error.to_string()));
        Self::of(status_of(fault.kind()), fault)
    }
}

impl Problem {
    /// A problem with this status and a `detail` that the client may read.
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self::of(status, Fault::new(kind_of(status), detail.into()))
    }

    pub(super) fn of(status: StatusCode, fault: Fault) -> Self {
        Self { status, fault: abridge(fault), business: None }
    }

    /// As `from`, but a business error also appears as JSON under `error`, for programs to match on.
    /// One of more than 64 KiB is left out.
    pub fn typed<E: Failure + Model>(error: E) -> Self {
        let business = error.as_fault().is_none().then(|| Box::new(json::to_value(error.view())));
        let business = business.filter(|data| data.to_string().len() <= MAX_DETAILS_BYTES);
        Self { business, ..error.into() }
    }

    /// The HTTP status.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// What went wrong.
    pub fn kind(&self) -> FaultKind {
        self.fault.kind()
    }

    /// The name of the status.
    pub fn title(&self) -> &'static str {
        self.status.canonical_reason().unwrap_or("Error")
    }

    /// A sentence for a person. It never holds internal text.
    pub fn detail(&self) -> &str {
        self.fault.message()
    }

    /// The values at fault.
    pub fn violations(&self) -> &[Violation] {
        self.fault.violations()
    }

    /// The id under which the cause is in the log, unless the caller is the cause.
    pub fn incident(&self) -> Option<&str> {
        self.fault.incident()
    }

    pub(super) fn fault(&self) -> &Fault {
        &self.fault
    }

    pub(super) fn document(&self) -> Response {
        let mut document = json!({
            "type": "about:blank",
            "title": self.title(),
            "status": self.status.as_u16(),
            "detail": self.detail(),
            "kind": json::to_value(self.kind().view()),
        });
        if self.kind() == FaultKind::Invalid || !self.violations().is_empty() {
            let violations =
                self.violations().iter().map(|violation| json::to_value(violation.view()));
            document["violations"] = violations.collect();
        }
        if let Some(business) = self.business.as_deref() {
            document["error"] = business.clone();
        }
        if let Some(incident) = self.incident() {
            document["incident"] = incident.into();
        }
        let media = HeaderValue::from_static("application/problem+json");
        ([(CONTENT_TYPE, media)], document.to_string()).into_response()
    }

    /// Gives a rendering of this problem its status and headers, and writes the cause to the log.
    pub(super) fn finish(self, mut response: Response) -> Response {
        self.fault.log();
        if response.status() == StatusCode::OK {
            *response.status_mut() = self.status;
        }
        let header = match self.kind() {
            FaultKind::Unauthenticated => Some((WWW_AUTHENTICATE, "Bearer")),
            FaultKind::Throttled => Some((RETRY_AFTER, "60")),
            FaultKind::Overloaded | FaultKind::Unavailable | FaultKind::Contention => {
                Some((RETRY_AFTER, "1"))
            }
            _ => None,
        };
        for (name, value) in header.into_iter().chain([(CACHE_CONTROL, "no-store")]) {
            response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
        }
        response
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = self.document();
        // So that the aspects around the handler see the fault, and can render it their way.
        response.extensions_mut().insert(self.clone());
        self.finish(response)
    }
}

fn status_of(kind: FaultKind) -> StatusCode {
    use FaultKind::*;
    match kind {
        Unreadable => StatusCode::BAD_REQUEST,
        Unauthenticated => StatusCode::UNAUTHORIZED,
        Denied => StatusCode::FORBIDDEN,
        NotFound => StatusCode::NOT_FOUND,
        Conflict | Duplicate | Dangling => StatusCode::CONFLICT,
        TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        Invalid => StatusCode::UNPROCESSABLE_ENTITY,
        Throttled => StatusCode::TOO_MANY_REQUESTS,
        Unsupported => StatusCode::NOT_IMPLEMENTED,
        Overloaded | Unavailable | Deadline | Contention | OutcomeUnknown => {
            StatusCode::SERVICE_UNAVAILABLE
        }
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

pub(super) fn kind_of(status: StatusCode) -> FaultKind {
    match status.as_u16() {
        401 => FaultKind::Unauthenticated,
        403 => FaultKind::Denied,
        404 | 410 => FaultKind::NotFound,
        409 | 412 => FaultKind::Conflict,
        413 => FaultKind::TooLarge,
        422 => FaultKind::Invalid,
        429 => FaultKind::Throttled,
        ..=499 => FaultKind::Unreadable,
        501 => FaultKind::Unsupported,
        502 | 503 => FaultKind::Unavailable,
        504 => FaultKind::Deadline,
        _ => FaultKind::Internal,
    }
}
