//! The OpenAPI 3.1 document of a table of REST routes, and the page that shows it.

mod criteria;
mod operation;
mod page;
mod problems;

use serde_json::{Value, json};
use tower_aspects::Pointcut;
use tower_aspects::model::schema::Schemas;

use crate::rest::Binding;
pub(crate) use page::page;

const SCHEMAS: &str = "#/components/schemas/";

/// What the document says that the bindings do not.
#[derive(Clone)]
pub(crate) struct About {
    title: String,
    version: String,
    pub description: String,
    pub authenticated: Option<Pointcut>,
    pub idempotent: Option<Pointcut>,
}

impl About {
    pub fn new(title: &str, version: &str) -> Self {
        let (title, version) = (title.to_owned(), version.to_owned());
        Self { title, version, description: String::new(), authenticated: None, idempotent: None }
    }

    pub fn needs_token(&self, binding: &Binding) -> bool {
        operation::covers(self.authenticated.as_ref(), binding)
    }
}

pub(crate) fn document(about: &About, bindings: &[&Binding]) -> Value {
    let mut writer = operation::Writer { about, bindings, schemas: Schemas::new(SCHEMAS) };
    let mut paths = json!({});
    for (at, binding) in bindings.iter().enumerate() {
        paths[&binding.path][binding.method().as_str().to_lowercase()] = writer.operation(at);
    }
    let mut schemas = writer.schemas.into_definitions();
    schemas.insert(problems::SCHEMA_NAME.to_owned(), problems::schema());
    let mut components = json!({"schemas": schemas, "responses": problems::responses()});
    if about.authenticated.is_some() {
        components["securitySchemes"] = json!({"bearer": {"type": "http", "scheme": "bearer"}});
    }
    let mut description = about.description.clone();
    if bindings.iter().any(|binding| binding.criteria.is_some()) {
        description = format!("{description}\n\n{}", criteria::syntax());
    }
    json!({
        "openapi": "3.1.0",
        "info": {"title": about.title, "version": about.version, "description": description.trim()},
        "paths": paths,
        "components": components,
    })
}
