use std::sync::Arc;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{FromRequestParts, OriginalUri, RawPathParams, Request};
use axum::http::header::{AUTHORIZATION, CACHE_CONTROL, LOCATION};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use jiff::tz::TimeZone;
use tower_aspects::model::Model;
use tower_aspects::model::reflect::View;
use tower_aspects::{Call, Facade, Fault, Handle, Kind, Target};

use super::arguments::RawArguments;
use super::binding::{Binding, RouteKind};
use super::body;
use crate::http::problem::Problem;
use crate::serve::decoding::{MAX_INLINE_BYTES, offload};
use crate::serve::memory::Reservation;

/// One bound route, with its facade's type erased.
pub(super) struct Endpoint {
    pub binding: Binding,
    pub zone: TimeZone,
    pub body_limit: usize,
    /// Whether the reply has a `Location`, which it does if `GET {path}/{id}` is bound.
    pub sends_location: bool,
    /// Whether caches must not keep the reply.
    pub is_secret: bool,
    /// Whether it is documented to need a token.
    pub needs_token: bool,
}

/// This and `decode` are the only parts that are compiled once for each facade.
pub(super) async fn answer<F: Facade>(
    bound: Arc<(Endpoint, Handle<F>)>,
    request: Request,
) -> Response {
    let (endpoint, handle) = &*bound;
    let (mut parts, body) = request.into_parts();
    let (captures, text) = match endpoint.receive(&mut parts, body).await {
        Ok(received) => received,
        Err(problem) => return endpoint.refuse(&parts, problem),
    };
    let call = match text {
        Some(text) if text.len() > MAX_INLINE_BYTES => {
            if let Err(error) = handle.precheck(endpoint.binding.point).await {
                return Problem::typed(error).into_response();
            }
            let (bound, uri) = (Arc::clone(&bound), parts.uri.clone());
            offload(move || bound.0.decode(captures, &uri, Some(&text))).await.flatten()
        }
        text => endpoint.decode(captures, &parts.uri, text.as_deref()),
    };
    let call = match call {
        Ok(call) => call,
        Err(fault) => return endpoint.refuse(&parts, fault.into()),
    };
    match handle.run(call).await {
        Ok(reply) => endpoint.respond(&parts, F::result(&reply)),
        Err(error) => Problem::typed(error).into_response(),
    }
}

impl Endpoint {
    async fn receive(
        &self,
        parts: &mut Parts,
        body: Body,
    ) -> Result<(Option<RawPathParams>, Option<Bytes>), Problem> {
        let mut captures = None;
        if !self.binding.captures.is_empty() {
            let found = RawPathParams::from_request_parts(parts, &()).await;
            captures = Some(found.map_err(|why| Problem::new(why.status(), why.body_text()))?);
        }
        let text = match self.binding.kind {
            RouteKind::Get | RouteKind::Delete => None,
            _ => Some(body::receive(&parts.headers, body, self.body_limit).await?),
        };
        Ok((captures, text))
    }

    fn decode<F: Facade>(
        &self,
        captures: Option<RawPathParams>,
        uri: &Uri,
        body: Option<&[u8]>,
    ) -> Result<Call<F>, Fault> {
        let (binding, zone, query) = (&self.binding, &self.zone, uri.query().unwrap_or_default());
        let mut arguments = <F as Facade>::Request::blank();
        let defects =
            RawArguments { binding, captures, query, body, zone }.fill(arguments.slot())?;
        Ok(Call::new(arguments).with_defects(defects))
    }

    /// Responds to an unreadable request. It never reaches the authentication aspect, so a missing
    /// token is reported here, ahead of the 400.
    fn refuse(&self, request: &Parts, problem: Problem) -> Response {
        let is_anonymous = self.needs_token && !request.headers.contains_key(AUTHORIZATION);
        if is_anonymous && problem.status() == StatusCode::BAD_REQUEST {
            let detail = "This route needs a bearer token.";
            return Problem::new(StatusCode::UNAUTHORIZED, detail).into_response();
        }
        problem.into_response()
    }

    fn respond(&self, request: &Parts, result: View<'_>) -> Response {
        let mut response = match result {
            View::Null if self.binding.kind == RouteKind::Get => {
                return Problem::new(StatusCode::NOT_FOUND, "There is no such record.")
                    .into_response();
            }
            View::Unit => Response::default(),
            value => match body::respond(value) {
                Ok(response) => response,
                Err(problem) => return problem.into_response(),
            },
        };
        if self.binding.point.kind() == Kind::Query
            && let Some(reservation) = request.extensions.get::<Arc<Reservation>>()
            && let Err(fault) =
                reservation.admit_reply(response.body().size_hint().lower() as usize)
        {
            return Problem::from(fault).into_response();
        }
        *response.status_mut() = self.binding.status();
        if let Some(location) = self.sends_location.then(|| location(request, result)).flatten() {
            response.headers_mut().insert(LOCATION, location);
        }
        if self.is_secret {
            response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
        }
        response
    }
}

fn location(request: &Parts, created: View<'_>) -> Option<HeaderValue> {
    let id = match created {
        View::Record(fields) => fields.field(fields.record().position("id")?),
        id => id,
    };
    let View::Id(id) = id else { return None };
    let uri = request.extensions.get().map_or(&request.uri, |OriginalUri(uri)| uri);
    format!("{}/{id}", uri.path()).try_into().ok()
}
