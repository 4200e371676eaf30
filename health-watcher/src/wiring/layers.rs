//! The layers of tower-http, with Health Watcher's settings.

use std::str::FromStr;
use std::time::Duration;

use axum::extract::Request;
use axum::http::header::{
    AUTHORIZATION, CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, LOCATION, REFERRER_POLICY,
    RETRY_AFTER, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS, X_FRAME_OPTIONS,
};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, Uri};
use axum::response::IntoResponse;
use tower::util::MapRequestLayer;
use tower_aspects::flow::{IdempotencyKey, TraceContext, WireValue};
use tower_aspects_distribution::http::{HttpLayer, Problem};
use tower_http::compression::predicate::{NotForContentType, SizeAbove};
use tower_http::compression::{CompressionLayer, CompressionLevel, DefaultPredicate, Predicate};
use tower_http::cors::{AllowOrigin, CorsLayer};
use tower_http::csrf::CsrfLayer;
use tower_http::request_id::{MakeRequestUuid, PropagateRequestIdLayer, SetRequestIdLayer};
use tower_http::set_header::response::SetMultipleResponseHeadersLayer;
use tower_http::trace::TraceLayer;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Gives each request an id, which its response and its lines in the log carry.
pub fn request_ids() -> HttpLayer {
    // The span leaves out the address, which may hold a tracking code. Its level keeps the id in
    // the log whatever the filter.
    let span = |request: &Request| {
        let id = request.headers().get(REQUEST_ID).and_then(|id| id.to_str().ok());
        tracing::error_span!("request", id)
    };
    // Faults are logged where they are handled, with their cause.
    let trace = TraceLayer::new_for_http().make_span_with(span).on_failure(());
    HttpLayer::new((
        MapRequestLayer::new(drop_unusable_id),
        SetRequestIdLayer::new(REQUEST_ID, MakeRequestUuid),
        PropagateRequestIdLayer::new(REQUEST_ID),
        trace,
    ))
}

/// A proxy's or a client's own id is kept if it is short and plain.
fn drop_unusable_id(mut request: Request) -> Request {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.:=/+".contains(byte);
    let is_usable = |id: &[u8]| (1..=128).contains(&id.len()) && id.iter().all(is_plain);
    if request.headers().get(REQUEST_ID).is_some_and(|id| !is_usable(id.as_bytes())) {
        request.headers_mut().remove(REQUEST_ID);
    }
    request
}

/// A site whose scripts may call the API, such as `https://maps.example.org`.
#[derive(Clone, Debug)]
pub struct Origin(HeaderValue);

/// Reads it into the form that browsers send: lower case, with no slash and no default port.
impl FromStr for Origin {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str =
            "expected http:// or https:// and one host with no path, such as https://example.org";
        let text = text.trim().trim_end_matches('/').to_ascii_lowercase();
        let (host, default_port) = match text.split_once("://") {
            Some(("http", host)) => (host, ":80"),
            Some(("https", host)) => (host, ":443"),
            _ => return Err(EXPECTED),
        };
        if host.contains(['/', '?', '#', '*', '@']) || text.parse::<Uri>().is_err() {
            return Err(EXPECTED);
        }
        text.strip_suffix(default_port).unwrap_or(&text).parse().map(Self).map_err(|_| EXPECTED)
    }
}

/// Lets scripts of these origins call with a token. It never allows cookies.
pub fn cors(origins: &[Origin]) -> Option<HttpLayer> {
    let flow_headers = [IdempotencyKey::HEADER, TraceContext::HEADER].map(HeaderName::from_static);
    let layer = CorsLayer::new()
        .allow_origin(AllowOrigin::list(origins.iter().map(|origin| origin.0.clone())))
        .allow_methods([Method::GET, Method::POST, Method::PATCH, Method::DELETE])
        .allow_headers([&[AUTHORIZATION, CONTENT_TYPE, REQUEST_ID][..], &flow_headers].concat())
        .expose_headers([LOCATION, RETRY_AFTER, WWW_AUTHENTICATE, REQUEST_ID])
        .max_age(Duration::from_secs(3600));
    (!origins.is_empty()).then(|| HttpLayer::new(layer))
}

/// Compresses large responses with gzip, for clients that ask.
pub fn compression() -> HttpLayer {
    compression_of(DefaultPredicate::new())
}

/// As [`compression`], for a download whose errors are pages.
pub fn compression_except_html() -> HttpLayer {
    compression_of(NotForContentType::const_new("text/html"))
}

fn compression_of(wanted: impl Predicate + Send + Sync + 'static) -> HttpLayer {
    // A smaller response fits one packet anyway.
    let wanted = SizeAbove::new(1024).and(wanted);
    HttpLayer::new(CompressionLayer::new().quality(CompressionLevel::Fastest).compress_when(wanted))
}

/// Tells browsers to run no script, load nothing from elsewhere, and keep nothing.
pub fn security_headers() -> HttpLayer {
    let policy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; \
                  base-uri 'none'; frame-ancestors 'none'";
    let headers = [
        (CONTENT_SECURITY_POLICY, policy),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (X_FRAME_OPTIONS, "DENY"),
        // Addresses hold tracking codes. `no-referrer` would also blank the `Origin` header, which
        // `same_origin` reads.
        (REFERRER_POLICY, "same-origin"),
        // Pages hold complaints, and two citizens must never be given one cached form key.
        (CACHE_CONTROL, "no-store"),
    ];
    let headers = headers.map(|(name, value)| (name, HeaderValue::from_static(value)).into());
    HttpLayer::new(SetMultipleResponseHeadersLayer::if_not_present(headers.into()))
}

/// Refuses a form that the browser says came from another site. This also covers the forms that
/// have no session and so no CSRF token: signing in and filing.
pub fn same_origin() -> HttpLayer {
    let text = "This form was sent from another site. Open the page here and send it again.";
    let refusal = move |_| Problem::new(StatusCode::FORBIDDEN, text).into_response();
    HttpLayer::new(CsrfLayer::new().with_rejection_response(refusal))
}
