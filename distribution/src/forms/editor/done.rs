//! The page that a change redirects to, with its notice and its Undo.
//!
//! The address says what was done. The old values are too private and too long for an address, so
//! the server remembers them for a while. A cookie for that one address holds them too if they are
//! short, since the next request may reach another server.

use axum::http::header::{COOKIE, ORIGIN, SET_COOKIE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use maud::Markup;
use tower_aspects::flow;

use super::context::{PageResult, RequestContext, notice};
use crate::forms::html::link;
use crate::forms::key::FormKey;
use crate::http::problem::Problem;

pub(super) const MAX_REMEMBERED_BYTES: usize = 16 << 20;
const BYTES_PER_ENTRY: usize = 256;
/// nginx allows 4 KiB for all the headers of a response.
const MAX_COOKIE_BYTES: usize = 2500;
/// Short, because each change sets a cookie and a browser keeps only so many.
const COOKIE_SECONDS: u32 = 900;
const COOKIE_NAME: &str = "ta_undo";
/// Among the inputs of an Undo: what a deleted entity was called.
pub(super) const TITLE: &str = "title";

/// The hidden inputs of a button.
pub(super) type Inputs = Vec<(&'static str, String)>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verb {
    Saved,
    Undone,
    Repaired,
    Deleted,
}

impl Verb {
    const ALL: [Self; 4] = [Self::Saved, Self::Undone, Self::Repaired, Self::Deleted];

    fn word(self) -> &'static str {
        match self {
            Self::Saved => "Saved",
            Self::Undone => "Undone",
            Self::Repaired => "Repaired",
            Self::Deleted => "Deleted",
        }
    }
}

/// One change, as the last segment of an address names it.
pub(super) struct Done {
    pub verb: Verb,
    /// The version that the change produced.
    pub version: u32,
    /// Names the change, and is the key of its Undo, so that this too takes effect once.
    pub key: FormKey,
}

impl Done {
    fn parse(segment: &str) -> Option<Self> {
        let (verb, rest) = segment.split_once('-')?;
        let (version, key) = rest.split_once('-')?;
        Some(Self {
            verb: Verb::ALL.into_iter().find(|it| it.word().eq_ignore_ascii_case(verb))?,
            version: version.parse().ok()?,
            key: FormKey::parse(key)?,
        })
    }
}

impl RequestContext {
    fn address_of(&self, id: i64, Done { verb, version, key }: &Done) -> String {
        let verb = verb.word().to_lowercase();
        format!("{}/done/{verb}-{version}-{key}", self.resource().url_of(id))
    }

    /// Redirects to the page of a change. `undo` is empty if there is nothing to remember.
    pub fn redirect_to(&self, id: i64, done: &Done, undo: Inputs) -> Response {
        let address = self.address_of(id, done);
        let mut response = Redirect::to(&address).into_response();
        if undo.is_empty() {
            return response;
        }
        let undo = form_urlencoded::Serializer::new(String::new()).extend_pairs(undo).finish();
        let origin = self.parts.headers.get(ORIGIN);
        let is_secure = origin.is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
        let cookie = format!(
            "{COOKIE_NAME}={undo}; Path={address}; Max-Age={COOKIE_SECONDS}; HttpOnly; SameSite=Lax{}",
            if is_secure { "; Secure" } else { "" }
        );
        if let Ok(cookie) = HeaderValue::try_from(cookie)
            && cookie.len() <= MAX_COOKIE_BYTES
        {
            response.headers_mut().append(SET_COOKIE, cookie);
        }
        self.remember(&address, undo);
        response
    }

    fn remember(&self, name: &str, text: String) {
        let weight = text.len() + BYTES_PER_ENTRY;
        self.editor.undos.get_or_insert(name, text, weight);
    }

    /// Notes that the Undo of a deletion was used, so that Back does not offer it again.
    pub fn remember_restored(&self, id: i64) {
        if let Some(key) = flow::get::<FormKey>() {
            self.remember(&key.to_string(), self.resource().url_of(id));
        }
    }

    /// The inputs that [`redirect_to`](Self::redirect_to) was given, if they are still known.
    fn recall(&self, address: &str) -> Vec<(String, String)> {
        let from_cookie = || {
            let lines = self.parts.headers.get_all(COOKIE).into_iter();
            let pairs = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
            let mut pairs =
                pairs.filter_map(|pair| str::from_utf8(pair).ok()?.trim().split_once('='));
            pairs.find(|pair| pair.0 == COOKIE_NAME).map(|pair| pair.1.to_owned())
        };
        let text = self.editor.undos.get(address).or_else(from_cookie).unwrap_or_default();
        form_urlencoded::parse(text.as_bytes()).into_owned().collect()
    }

    pub async fn done(&self, id: i64, segment: &str) -> PageResult {
        let unknown = || Problem::new(StatusCode::NOT_FOUND, "There is no such page.");
        let (resource, done) = (self.resource(), Done::parse(segment).ok_or_else(unknown)?);
        let recalled = self.recall(&self.address_of(id, &done));
        let (titles, inputs): (Vec<_>, Vec<_>) = recalled.iter().partition(|pair| pair.0 == TITLE);
        let inputs: Vec<_> = inputs.iter().map(|(name, value)| (&**name, value.clone())).collect();
        let undo = |action: &str| {
            (!inputs.is_empty()).then(|| {
                self.keyed_button(Some(done.key.clone()), action, "ta-quiet", "Undo", &inputs)
            })
        };
        if done.verb == Verb::Deleted {
            let shown = match (titles.first(), self.editor.undos.get(&done.key.to_string())) {
                (Some((_, title)), None) => {
                    notice(&format!("Deleted {title}."), undo(&format!("{}/restore", resource.url)))
                }
                (Some((_, title)), Some(restored)) => {
                    let words = format!("Deleted {title}, and brought it back since.");
                    notice(&words, Some(link(&restored, "Show it")))
                }
                (None, _) if resource.find(id).await?.is_some() => {
                    return Ok(Redirect::to(&resource.url_of(id)).into_response());
                }
                (None, _) => self.gone(),
            };
            return self.list_after(shown).await;
        }
        let Some(entity) = resource.find(id).await? else {
            return self.list_after(self.gone()).await;
        };
        let shown = if entity.identity() == Some((id, done.version)) {
            notice(&format!("{}.", done.verb.word()), undo(&format!("{}/set", resource.url_of(id))))
        } else {
            notice(&format!("{}, and changed again since.", done.verb.word()), None)
        };
        self.show_after(&*entity, shown)
    }

    pub fn gone(&self) -> Markup {
        notice(&format!("That {} is no longer there.", self.resource().noun()), None)
    }
}
