use serde_json::{Value, json};
use tower_aspects::model::schema::Schemas;

use super::info::About;
use super::problems::{self, SCHEMAS};
use super::{criteria, operation};
use crate::rest::binding::Binding;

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
