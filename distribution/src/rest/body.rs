use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::header::{CONTENT_TYPE, ORIGIN};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use jiff::tz::TimeZone;
use tower_aspects::model::facet::Validator;
use tower_aspects::model::reflect::View;
use tower_aspects::model::{Model, json};
use tower_aspects::{Fault, FaultKind};

use crate::http::problem::Problem;
use crate::serve::decoding::{MAX_INLINE_BYTES, offload};

pub(super) const DEFAULT_LIMIT: usize = 1024 * 1024;

/// A model as the JSON body of a hand-written handler's request or response.
///
/// A request is read as a bound route's is, up to 1 MiB, and its facets are checked.
#[derive(Clone, Debug)]
pub struct Json<T>(pub T);

impl<T: Model> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        respond(self.0.view()).into_response()
    }
}

impl<T: Model, S: Sync> FromRequest<S> for Json<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        let (parts, body) = request.into_parts();
        let text = receive(&parts.headers, body, DEFAULT_LIMIT).await?;
        let is_large = text.len() > MAX_INLINE_BYTES;
        Ok(Self(if is_large { offload(move || read(&text)).await?? } else { read(&text)? }))
    }
}

fn read<T: Model>(text: &[u8]) -> Result<T, Fault> {
    let mut value = T::blank();
    let mut defects =
        json::read(text, T::SHAPE, value.slot(), &TimeZone::UTC).map_err(unreadable)?;
    let verdict = Validator::new().given_defects(&defects).value(value.view());
    defects.merge(verdict.err().unwrap_or_default());
    defects.into_result()?;
    Ok(value)
}

pub(super) fn respond(value: View<'_>) -> Result<Response, Problem> {
    let mut response = Response::new(json::try_to_vec(value).map_err(unwritable)?.into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    Ok(response)
}

/// A reply has left its facade's aspects behind, so none of them can log this.
fn unwritable(error: serde_json::Error) -> Fault {
    tracing::error!(%error, "a reply cannot be written as JSON");
    Fault::internal(error)
}

pub(super) fn unreadable(error: json::Unreadable) -> Fault {
    Fault::new(FaultKind::Unreadable, format!("The body cannot be read: {error}."))
}

/// The body's JSON text. No body stands for an empty object.
pub(super) async fn receive(
    headers: &HeaderMap,
    body: Body,
    limit: usize,
) -> Result<Bytes, Problem> {
    let too_large =
        || Fault::new(FaultKind::TooLarge, format!("A body has at most {limit} bytes."));
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large().into());
    }
    let text = Limited::new(body, limit).collect().await.map_err(|error| match error {
        _ if error.is::<LengthLimitError>() => too_large(),
        _ => Fault::new(FaultKind::Unreadable, "The body did not arrive whole."),
    })?;
    let text = text.to_bytes();
    if text.is_empty() {
        return Ok(Bytes::from_static(b"{}"));
    }
    // Any site can make a browser post a non-JSON type without a CORS preflight. Check only
    // requests with an `Origin`, because curl sends a form's type by default.
    if headers.contains_key(ORIGIN) && !is_json(headers) {
        return Err(Problem::new(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "Send the body as application/json.",
        ));
    }
    Ok(text)
}

fn is_json(headers: &HeaderMap) -> bool {
    let media = headers.get(CONTENT_TYPE).and_then(|media| media.to_str().ok()?.split(';').next());
    let media = media.unwrap_or_default().trim().to_ascii_lowercase();
    media == "application/json" || (media.starts_with("application/") && media.ends_with("+json"))
}
