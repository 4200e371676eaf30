use axum::http::HeaderValue;
use axum::response::IntoResponse;
use tower_aspects::{Advice, Call, Next, Outcome};
use tower_aspects_distribution::http::Http;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; \
         frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    // Addresses hold tracking codes. `no-referrer` would also blank the `Origin` that SameOrigin reads.
    ("referrer-policy", "same-origin"),
    // Pages hold complaints, and two citizens must never be given one cached idempotency key.
    ("cache-control", "no-store"),
];

/// Tells browsers to run no script, load nothing from elsewhere, and keep nothing. It stands
/// outermost, so that error pages get the headers too.
pub struct SecurityHeaders;

impl Advice<Http> for SecurityHeaders {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let mut response = next.run(call).await.into_response();
        for (name, value) in HEADERS {
            response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
        }
        Ok(response)
    }
}
