//! What surrounds the content of every page.

use askama::Template;
use axum::response::{Html, IntoResponse, Response};
use tower_aspects::{Fault, Model, flow};
use tower_aspects_distribution::forms::Form;
use tower_aspects_distribution::http::Problem;

use super::aspects::{CSRF_FIELD, Notice, Viewer, csrf_token};

/// What a handler answers. The error aspect turns a problem into a page.
pub(super) type Answer = Result<Response, Problem>;

type Section = (&'static str, &'static str);

const PUBLIC: &[Section] =
    &[("/report", "Report"), ("/track", "Track"), ("/guide", "Health guide")];
const ADMIN: &[Section] = &[
    ("/staff/complaints", "Queue"),
    ("/staff/dashboard", "Dashboard"),
    ("/staff/tables", "Guide"),
    ("/staff/employees", "Employees"),
];
const STAFF: &[Section] = ADMIN.split_at(3).0;

#[derive(Template)]
#[template(path = "frame.html")]
struct Frame<'a> {
    title: &'a str,
    body: &'a str,
    sections: &'static [Section],
    viewer: Option<Viewer>,
    notice: Option<Notice>,
}

impl Frame<'_> {
    fn is_in(&self, section: &str) -> bool {
        let route = flow::join_point().and_then(|point| point.name().split_once(' '));
        route.is_some_and(|(_, path)| path.starts_with(section))
    }
}

/// A whole page with this content.
pub(super) fn page(title: &str, content: &impl Template) -> Answer {
    framed(title, &content.render().map_err(Fault::internal)?)
}

/// A whole page around markup that is already escaped.
pub(super) fn framed(title: &str, body: &str) -> Answer {
    let viewer = flow::get::<Viewer>();
    let sections = match &viewer {
        Some(viewer) if viewer.employee.admin => ADMIN,
        Some(_) => STAFF,
        None => PUBLIC,
    };
    let frame = Frame { title, body, sections, viewer, notice: flow::get() };
    Ok(Html(frame.render().map_err(Fault::internal)?).into_response())
}

/// A page that is one generated form.
#[derive(Default, Template)]
#[template(path = "form.html")]
pub(super) struct FormPage<'a> {
    title: &'a str,
    lead: &'a str,
    back: Option<(&'a str, &'a str)>,
    slim: bool,
    form: String,
}

impl<'a> FormPage<'a> {
    pub fn new(title: &'a str, lead: &'a str) -> Self {
        Self { title, lead, ..Self::default() }
    }

    pub fn back(self, address: &'a str, label: &'a str) -> Self {
        Self { back: Some((address, label)), ..self }
    }

    pub fn slim(self) -> Self {
        Self { slim: true, ..self }
    }

    /// Shows the form with whatever was typed and refused, under the status that the refusal has.
    pub fn show<T: Model>(self, form: Form<T>) -> Answer {
        let form = match flow::get::<Viewer>() {
            Some(_) => form.hidden(CSRF_FIELD, csrf_token()),
            None => form,
        };
        let status = form.status();
        let content = Self { form: form.to_string(), ..self };
        Ok((status, page(content.title, &content)?).into_response())
    }
}
