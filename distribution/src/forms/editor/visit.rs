//! One request to the editor, and the frame around its answer.

use std::sync::Arc;

use axum::extract::{FromRequest, Request};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::Response;

use super::builder::{Editor, Screen};
use super::exposed::Exposed;
use crate::forms::html::{Text, attribute, hidden, when};
use crate::forms::posted::Posted;
use crate::http::Problem;

pub(super) type Answer = Result<Response, Problem>;

pub(super) struct Visit {
    pub editor: Arc<Editor>,
    model: usize,
    pub parts: Parts,
    /// `None` unless the request is a post.
    pub posted: Option<Posted>,
}

impl Visit {
    pub async fn begin(
        editor: Arc<Editor>,
        model: usize,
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
        Ok(Self { editor, model, parts, posted })
    }

    pub fn model(&self) -> &Exposed {
        &self.editor.models[self.model]
    }

    pub fn parameters(&self) -> impl Iterator<Item = (String, String)> {
        form_urlencoded::parse(self.parts.uri.query().unwrap_or_default().as_bytes()).into_owned()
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
    ) -> String {
        let hosts = self.hidden().into_iter().map(|(name, value)| hidden(&name, &value));
        let inputs: String =
            hosts.chain(inputs.iter().map(|(name, value)| hidden(name, value))).collect();
        let action = attribute("action", action);
        format!(
            r#"<form method="post"{action}>{inputs}<button class="ta-button {class}">{}</button></form>"#,
            Text(words)
        )
    }

    /// Answers with a page under the tab of this model.
    pub fn answer(&self, status: StatusCode, title: String, content: &str) -> Answer {
        self.answer_under(&self.model().url, status, title, content)
    }

    pub fn answer_under(
        &self,
        current: &str,
        status: StatusCode,
        title: String,
        content: &str,
    ) -> Answer {
        let models = self.editor.models.iter().map(|model| (model.url.clone(), model.heading()));
        let tabs = models.chain([(self.editor.problems_url(), "Problems".to_owned())]).map(
            |(url, words)| {
                let current = when(url == current, r#" aria-current="true""#);
                format!("<a{}{current}>{}</a>", attribute("href", &url), Text(words))
            },
        );
        let body = format!(
            r#"<div class="ta-editor"><nav class="ta-tabs" aria-label="Tables">{}</nav><h1>{}</h1>{content}</div>"#,
            tabs.collect::<String>(),
            Text(&title),
        );
        let mut response = (self.editor.layout)(&self.parts, Screen { title, body });
        if response.status() == StatusCode::OK {
            *response.status_mut() = status;
        }
        Ok(response)
    }
}

/// What was just done, with the button that undoes it.
pub(super) fn notice(words: &str, undo: &str) -> String {
    format!(r#"<div class="ta-notice" role="status"><span>{}</span>{undo}</div>"#, Text(words))
}

pub(super) fn action(url: &str, class: &str, words: &str) -> String {
    format!(r#"<a class="ta-button {class}"{}>{}</a>"#, attribute("href", url), Text(words))
}
