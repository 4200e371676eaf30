use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;

use crate::http::problem::Problem;

const MAX_VALUES: usize = 20_000;

/// The names and values of a posted form, with line breaks as `\n`. As an extractor it keeps to
/// axum's body limit and refuses more than 20,000 values.
#[derive(Clone, Default)]
pub struct Posted(Vec<(String, String)>);

impl Posted {
    /// Reads `application/x-www-form-urlencoded` text.
    pub fn parse(body: &[u8]) -> Self {
        form_urlencoded::parse(body).collect()
    }

    /// The first value with this name.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    /// Every value with this name.
    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.pairs().filter(move |pair| pair.0 == name).map(|pair| pair.1)
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }
}

/// Browsers send every line break as CRLF, whatever the text had.
pub(super) fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

impl<N: Into<String>, V: AsRef<str>> FromIterator<(N, V)> for Posted {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(pairs: I) -> Self {
        let pair = |(name, value): (N, V)| (name.into(), with_line_feeds(value.as_ref()));
        Self(pairs.into_iter().map(pair).collect())
    }
}

impl<S: Send + Sync> FromRequest<S> for Posted {
    type Rejection = Problem;

    async fn from_request(request: Request, state: &S) -> Result<Self, Problem> {
        const MEDIA: &str = "application/x-www-form-urlencoded";
        let media = request.headers().get(CONTENT_TYPE).and_then(|media| media.to_str().ok());
        let media = media.and_then(|media| media.split(';').next());
        if media.is_some_and(|media| !media.trim().eq_ignore_ascii_case(MEDIA)) {
            let detail = format!("A form must be sent as {MEDIA}.");
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        }
        let body = Bytes::from_request(request, state).await;
        let body = body.map_err(|refusal| {
            // axum does not tell what the limit is.
            let detail = match refusal.status() {
                StatusCode::PAYLOAD_TOO_LARGE => "The form is larger than this server accepts.",
                _ => "The form did not arrive whole.",
            };
            Problem::new(refusal.status(), detail)
        })?;
        if body.split(|byte| *byte == b'&').nth(MAX_VALUES).is_some() {
            let detail = format!("A form has at most {MAX_VALUES} values.");
            return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
        }
        Ok(Self::parse(&body))
    }
}
