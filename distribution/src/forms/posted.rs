use std::convert::Infallible;
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use tower_aspects::flow::FlowValue;
use tower_aspects::model::reflect::View;

use super::echo::{MAX_ECHO, escaped_length};
use super::names::{MORE, SECRET};
use crate::http::problem::Problem;

const MAX_VALUES: usize = 20_000;
const URL_ENCODED: &str = "application/x-www-form-urlencoded";
pub(super) const MULTIPART: &str = "multipart/form-data";

/// The names and values of a posted form, with line breaks as `\n` and files as Base64. As an
/// extractor it keeps to axum's body limit and refuses more than 20,000 values.
///
/// Under [`SubmitOnce`](super::SubmitOnce) it is in the flow too, for other aspects and error pages.
#[derive(Clone, Default)]
pub struct Posted(Arc<[Entry]>);

#[derive(Clone)]
struct Entry {
    name: String,
    value: String,
    is_file: bool,
}

impl Entry {
    fn text(name: impl Into<String>, value: &str) -> Self {
        Self { name: name.into(), value: with_line_feeds(value), is_file: false }
    }
}

impl FlowValue for Posted {
    const FOLLOWS_SPAWN: bool = false;
}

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

    /// The hidden inputs with which an error page can send this form again, as after an ended
    /// session. `None` if they would take more than 128 KiB of the page.
    ///
    /// Files, and the secrets of a generated form, are left out. A form that had any is then shown
    /// again for the user to complete, and not saved without them.
    ///
    /// ```
    /// use tower_aspects_distribution::forms::Posted;
    ///
    /// let posted = Posted::parse(b"opinion=All+clear");
    /// assert_eq!(posted.to_send_again(), Some(vec![("opinion", "All clear")]));
    /// ```
    pub fn to_send_again(&self) -> Option<Vec<(&str, &str)>> {
        const MARKUP_PER_INPUT: usize = 40;
        let size = |(name, value): &(&str, &str)| {
            escaped_length(name) + escaped_length(value) + MARKUP_PER_INPUT
        };
        let secrets: std::collections::HashSet<_> = self.all(SECRET).collect();
        let (withheld, kept): (Vec<_>, Vec<_>) =
            self.0.iter().partition(|entry| entry.is_file || secrets.contains(&*entry.name));
        let mut inputs: Vec<_> = kept.iter().map(|entry| (&*entry.name, &*entry.value)).collect();
        if withheld.iter().any(|entry| !entry.value.is_empty()) {
            inputs.push((MORE, ""));
        }
        (inputs.iter().map(size).sum::<usize>() <= MAX_ECHO).then_some(inputs)
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|entry| (entry.name.as_str(), entry.value.as_str()))
    }

    /// Whether a request with these headers can be read as a form.
    pub(super) fn is_announced(headers: &HeaderMap) -> bool {
        let Some(media) = content_type(headers) else { return true };
        let essence = media.split(';').next().unwrap_or_default().trim();
        essence.eq_ignore_ascii_case(URL_ENCODED) || multer::parse_boundary(media).is_ok()
    }

    /// Reads the form, and gives the body too.
    pub(super) async fn receive(request: Request) -> Result<(Self, Bytes), Problem> {
        let boundary =
            content_type(request.headers()).and_then(|it| multer::parse_boundary(it).ok());
        let body = Bytes::from_request(request, &()).await.map_err(|refusal| {
            // axum does not tell what the limit is.
            let detail = match refusal.status() {
                StatusCode::PAYLOAD_TOO_LARGE => "The form is larger than this server accepts.",
                _ => "The form did not arrive whole.",
            };
            Problem::new(refusal.status(), detail)
        })?;
        let posted = match boundary {
            Some(boundary) => Self::parse_multipart(body.clone(), boundary).await?,
            None if body.split(|byte| *byte == b'&').nth(MAX_VALUES).is_some() => {
                return Err(too_many_values());
            }
            None => Self::parse(&body),
        };
        Ok((posted, body))
    }

    async fn parse_multipart(body: Bytes, boundary: String) -> Result<Self, Problem> {
        let damaged = |_| Problem::new(StatusCode::BAD_REQUEST, "The form did not arrive whole.");
        let whole = futures_util::stream::iter([Ok::<_, Infallible>(body)]);
        let (mut parts, mut entries) = (multer::Multipart::new(whole, boundary), Vec::new());
        while let Some(part) = parts.next_field().await.map_err(damaged)? {
            if entries.len() == MAX_VALUES {
                return Err(too_many_values());
            }
            let name = part.name().unwrap_or_default().to_owned();
            let is_file = part.file_name().is_some();
            let content = part.bytes().await.map_err(damaged)?;
            entries.push(if is_file {
                Entry { name, value: View::Bytes(&content).to_text().unwrap_or_default(), is_file }
            } else {
                Entry::text(name, &String::from_utf8_lossy(&content))
            });
        }
        Ok(Self(entries.into()))
    }
}

fn content_type(headers: &HeaderMap) -> Option<&str> {
    headers.get(CONTENT_TYPE)?.to_str().ok()
}

fn too_many_values() -> Problem {
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, format!("A form has at most {MAX_VALUES} values."))
}

/// Browsers send every line break as CRLF, whatever the text had.
pub(super) fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

impl<N: Into<String>, V: AsRef<str>> FromIterator<(N, V)> for Posted {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(name, value)| Entry::text(name, value.as_ref())).collect())
    }
}

/// In a request's extensions: the form that `SubmitOnce` has read already.
#[derive(Clone)]
pub(super) struct Received(pub Posted);

impl<S: Send + Sync> FromRequest<S> for Posted {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        if let Some(Received(posted)) = request.extensions().get() {
            return Ok(posted.clone());
        } else if !Self::is_announced(request.headers()) {
            let detail = format!("A form must be sent as {URL_ENCODED} or {MULTIPART}.");
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        }
        Ok(Self::receive(request).await?.0)
    }
}
