use serde_json::{Value, json};
use tower_aspects::model::schema::Schemas;

use super::info::ApiInfo;
use super::problems::{self, SCHEMAS};
use super::{criteria, operation};
use crate::rest::binding::Binding;

pub(crate) fn document(info: &ApiInfo, bindings: &[&Binding]) -> Value {
    let mut writer = operation::Writer { info, bindings, schemas: Schemas::new(SCHEMAS) };
    let mut paths = json!({});
    for (at, binding) in bindings.iter().enumerate() {
        paths[&binding.path][binding.method().as_str().to_lowercase()] = writer.operation(at);
    }
    let mut schemas = writer.schemas.into_definitions();
    schemas.insert(problems::SCHEMA_NAME.to_owned(), problems::schema());
    let mut components = json!({"schemas": schemas, "responses": problems::responses()});
    if info.authenticated.is_some() {
        components["securitySchemes"] = json!({"bearer": {"type": "http", "scheme": "bearer"}});
    }
    let mut description = info.description.clone();
    if bindings.iter().any(|binding| binding.criteria.is_some()) {
        description = format!("{description}\n\n{}", criteria::syntax());
    }
    json!({
        "openapi": "3.1.0",
        "info": {"title": info.title, "version": info.version, "description": description.trim()},
        "paths": paths,
        "components": components,
    })
}
