//! Query parameters, paging and selects for list pages, which keep all their state in the URL.

use std::convert::Infallible;

use askama::Template;
use askama::filters::HtmlSafe;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use tower_aspects::model::{Criteria, Page};
use tower_aspects::{Fault, FaultKind};

/// A page's path and query. A parameter that is blank, as an untouched control sends it, is left out.
#[derive(Clone)]
pub(super) struct Parameters {
    path: String,
    pairs: Vec<(String, String)>,
}

impl<S: Sync> FromRequestParts<S> for Parameters {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let query = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let pairs = query.into_owned().filter(|(_, value)| !value.trim().is_empty()).collect();
        Ok(Self { path: parts.uri.path().to_owned(), pairs })
    }
}

impl Parameters {
    pub fn at(path: &str) -> Self {
        Self { path: path.to_owned(), pairs: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.pairs.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The first value with this name, or the empty text.
    pub fn get(&self, name: &str) -> &str {
        self.pairs().find(|pair| pair.0 == name).map_or("", |(_, value)| value.trim())
    }

    /// The parsed value with this name. If it does not parse, the error says that it "must be"
    /// `expected`.
    pub fn parse<T: std::str::FromStr>(
        &self,
        name: &str,
        expected: &str,
    ) -> Result<Option<T>, Fault> {
        let text = Some(self.get(name)).filter(|text| !text.is_empty());
        let refuse = |_| {
            Fault::new(
                FaultKind::Unreadable,
                format!("In the address, “{name}” must be {expected}."),
            )
        };
        text.map(str::parse).transpose().map_err(refuse)
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.pairs.retain(|pair| pair.0 != name);
        self.pairs.push((name.to_owned(), value.to_string()));
        self
    }

    /// The same list from its beginning.
    pub fn first_page(&self) -> Self {
        let mut first = self.clone();
        first.pairs.retain(|(name, _)| name != "page" && name != "cursor");
        first
    }

    /// The criteria for the page that `page` names, counting from 1.
    pub fn numbered<T>(&self, criteria: Criteria<T>) -> Result<Criteria<T>, Fault> {
        let page = self.parse::<std::num::NonZeroU32>("page", "a page number, from 1")?;
        Ok(criteria.page_number(page.map_or(0, |page| u64::from(page.get()) - 1)))
    }

    pub fn address(&self) -> String {
        self.address_at(&self.path)
    }

    pub fn address_at(&self, path: &str) -> String {
        let query =
            form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.pairs).finish();
        if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
    }
}

/// Where a page is in its list, with links to its neighbours.
#[derive(Default, Template)]
#[template(path = "parts/pager.html")]
pub(super) struct Pager {
    position: String,
    count: Option<String>,
    first: Option<String>,
    previous: Option<String>,
    next: Option<String>,
}

impl HtmlSafe for Pager {}

impl Pager {
    pub fn new<T>(page: &Page<T>, parameters: &Parameters) -> Self {
        let start = parameters.first_page();
        let numbered = |number: u64| start.clone().with("page", number).address();
        let results = |count: u64| format!("{count} result{}", if count == 1 { "" } else { "s" });
        if let (Some(at), Some(items), Some(pages)) =
            (page.current_page, page.total_items, page.total_pages)
        {
            let number = at + 1;
            return Self {
                position: match pages {
                    ..=1 => results(items),
                    _ => format!("Page {number} of {pages} · {}", results(items)),
                },
                count: None,
                first: (number > 2).then(|| numbered(1)),
                previous: (number > 1).then(|| numbered(at)),
                next: (number < pages).then(|| numbered(number + 1)),
            };
        }
        let first = (!parameters.get("cursor").is_empty()).then(|| start.address());
        let next =
            page.next_cursor.as_ref().map(|cursor| start.clone().with("cursor", cursor).address());
        let shown = results(page.items.len() as u64);
        if first.is_none() && next.is_none() {
            return Self { position: shown, ..Self::default() };
        }
        Self {
            position: format!("{shown} on this page."),
            count: Some(numbered(1)),
            first,
            previous: None,
            next,
        }
    }
}

/// A labelled choice.
#[derive(Template)]
#[template(path = "parts/select.html")]
pub(super) struct Select {
    name: &'static str,
    label: &'static str,
    chosen: String,
    options: Vec<(String, String)>,
}

impl HtmlSafe for Select {}

impl Select {
    pub fn new(name: &'static str, label: &'static str, chosen: impl Into<String>) -> Self {
        Self { name, label, chosen: chosen.into(), options: Vec::new() }
    }

    /// Adds options, each a value and its text.
    pub fn of(
        mut self,
        options: impl IntoIterator<Item = (impl ToString, impl Into<String>)>,
    ) -> Self {
        self.options
            .extend(options.into_iter().map(|(value, text)| (value.to_string(), text.into())));
        self
    }

    /// Whether the URL selects a value that is not an option, such as a former employee. It must be
    /// added as one, or the control would show the wrong filter and submitting would drop it.
    fn is_unlisted(&self) -> bool {
        !self.chosen.is_empty() && self.options.iter().all(|(value, _)| *value != self.chosen)
    }
}
