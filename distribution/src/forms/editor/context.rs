//! The state of one request to the editor, and the tabs and heading around each page.

use std::sync::Arc;

use axum::extract::{FromRequest, Request};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use maud::{Markup, html};
use tower_aspects::flow;

use super::builder::{Editor, Screen};
use super::resource::Resource;
use crate::forms::html::hidden;
use crate::forms::key::FormKey;
use crate::forms::posted::Posted;
use crate::http::problem::Problem;

/// The whole query of the page after an addition.
pub(super) const ADDED: &str = "added";

pub(super) type PageResult = Result<Response, Problem>;

pub(super) struct RequestContext {
    pub editor: Arc<Editor>,
    resource: usize,
    pub parts: Parts,
    /// `None` unless the request is a post.
    pub posted: Option<Posted>,
}

impl RequestContext {
    pub async fn begin(
        editor: Arc<Editor>,
        resource: usize,
        request: Request,
    ) -> Result<Self, Problem> {
        let (parts, body) = request.into_parts();
        let posted = match parts.headers.get("sec-fetch-site") {
            _ if parts.method != Method::POST => None,
            Some(site) if site != "same-origin" && site != "none" => {
                return Err(Problem::new(
                    StatusCode::FORBIDDEN,
                    "This form was sent from another site.",
                ));
            }
            _ => Some(Posted::from_request(Request::from_parts(parts.clone(), body), &()).await?),
        };
        Ok(Self { editor, resource, parts, posted })
    }

    pub fn resource(&self) -> &Resource {
        &self.editor.resources[self.resource]
    }

    pub fn parameters(&self) -> impl Iterator<Item = (String, String)> {
        let query = self.parts.uri.query().filter(|query| *query != ADDED);
        form_urlencoded::parse(query.unwrap_or_default().as_bytes()).into_owned()
    }

    pub fn hidden(&self) -> Vec<(String, String)> {
        (self.editor.hidden)(&self.parts)
    }

    /// A form that is only a button.
    pub fn button(
        &self,
        action: &str,
        class: &str,
        words: &str,
        inputs: &[(&str, String)],
    ) -> Markup {
        self.keyed_button(flow::get(), action, class, words, inputs)
    }

    pub fn keyed_button(
        &self,
        key: Option<FormKey>,
        action: &str,
        class: &str,
        words: &str,
        inputs: &[(&str, String)],
    ) -> Markup {
        html! {
            form method="post" action=(action) {
                @for (name, value) in self.hidden() { (hidden(&name, &value)) }
                @if let Some(key) = key { (hidden(FormKey::NAME, &key.to_string())) }
                @for (name, value) in inputs { (hidden(name, value)) }
                button class={ "ta-button " (class) } { (words) }
            }
        }
    }

    /// Responds with a page, with the current resource's tab selected.
    pub fn respond(&self, status: StatusCode, title: String, content: Markup) -> PageResult {
        self.respond_under(&self.resource().url, status, title, content)
    }

    pub fn respond_under(
        &self,
        current: &str,
        status: StatusCode,
        title: String,
        content: Markup,
    ) -> PageResult {
        let resources =
            self.editor.resources.iter().map(|resource| (resource.url.clone(), resource.heading()));
        let tabs = resources.chain([(self.editor.problems_url(), "Problems".to_owned())]);
        let body = html! {
            div class="ta-editor" {
                nav class="ta-tabs" aria-label="Tables" {
                    @for (url, words) in tabs {
                        a href=(url) aria-current=[(url == current).then_some("true")] { (words) }
                    }
                }
                h1 { (title) }
                (content)
            }
        };
        let body = body.into_string();
        let mut response = (self.editor.layout)(&self.parts, Screen { title, body });
        if response.status() == StatusCode::OK {
            *response.status_mut() = status;
        }
        Ok(response)
    }
}

/// A notice of what was just done, with the button that undoes it.
pub(super) fn notice(words: &str, undo: Option<Markup>) -> Markup {
    html! { div class="ta-notice" role="status" { span { (words) } (undo.unwrap_or_default()) } }
}

/// A link that looks like a button.
pub(super) fn action(url: &str, class: &str, words: &str) -> Markup {
    html! { a class={ "ta-button " (class) } href=(url) { (words) } }
}
