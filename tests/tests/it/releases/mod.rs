//! Today's code against what `tests/releases` keeps of each release.

mod openapi;

// The check is that it compiles.
#[allow(deprecated, unused_imports)]
#[path = "../../../releases/0.1.0/paths.rs"]
#[rustfmt::skip]
mod paths;

use serde_json::{Value, json};

fn released() -> Value {
    serde_json::from_str(include_str!("../../../releases/0.1.0/openapi.json")).unwrap()
}

#[test]
fn the_rest_api_breaks_no_client_of_the_first_release() {
    let today = health_watcher::api::table().openapi().unwrap();
    let breaks = openapi::breaking_changes(&released(), &today);
    assert!(breaks.is_empty(), "these changes break released clients:\n{}", breaks.join("\n"));
}

/// The breaking changes after the member at `pointer` is set, or removed if `value` is null. As in
/// JSON Patch, a last segment of `-` appends to an array.
fn after(pointer: &str, value: Value) -> Vec<String> {
    let pointer = pointer
        .replace("SCHEMAS", "/components/schemas")
        .replace("COMPLAINTS", "/paths/~1api~1complaints");
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    let mut edited = released();
    match (edited.pointer_mut(parent).unwrap(), value) {
        (Value::Array(items), Value::Null) => drop(items.remove(key.parse().unwrap())),
        (Value::Array(items), value) => items.push(value),
        (object, Value::Null) => {
            object.as_object_mut().unwrap().remove(&key.replace("~1", "/")).unwrap();
        }
        (object, value) => object[key.replace("~1", "/")] = value,
    }
    assert_ne!(edited, released(), "{pointer}");
    openapi::breaking_changes(&released(), &edited)
}

#[test]
fn a_removal_a_narrowed_input_and_a_changed_type_are_breaking() {
    let required = json!({"name": "city", "in": "query", "required": true, "schema": {}});
    for (pointer, value, expected) in [
        ("/paths/~1api~1dashboard", Value::Null, "GET /api/dashboard: removed"),
        ("COMPLAINTS/post", Value::Null, "POST /api/complaints: removed"),
        ("COMPLAINTS/post/operationId", json!("file"), "operationId changed"),
        ("COMPLAINTS/post/security", json!([{"bearer": []}]), "needs other credentials"),
        ("COMPLAINTS/post/responses/201", Value::Null, "201: removed"),
        ("COMPLAINTS/post/responses/201/headers", Value::Null, "Location: removed"),
        ("COMPLAINTS/post/requestBody/content/application~1json", Value::Null, "json: removed"),
        ("COMPLAINTS/get/requestBody", json!({"required": true}), "body: newly required"),
        ("COMPLAINTS/get/parameters/0", Value::Null, "query id: removed"),
        ("COMPLAINTS/get/parameters/-", required, "query city: newly required"),
        ("SCHEMAS/Filed/properties/code", Value::Null, ".code: removed"),
        ("SCHEMAS/Filed/required", json!(["id"]), ".code: may now be absent"),
        ("SCHEMAS/Filed/properties/id/type", json!("string"), ".id: no longer integer"),
        ("SCHEMAS/Filed/properties/id/format", json!("int32"), ".id: format changed"),
        ("SCHEMAS/Filed/properties/code/type", json!(["string", "null"]), "may now be null"),
        ("SCHEMAS/Week/properties/food", Value::Null, ".weeks[].food: removed"),
        ("SCHEMAS/Situation/enum/0", Value::Null, "lost the value \"open\""),
        ("SCHEMAS/DetailsInput/oneOf/1", Value::Null, ".animal: removed"),
        ("SCHEMAS/DraftInput/properties/reporter", Value::Null, ".reporter: removed"),
        ("SCHEMAS/DraftInput/properties/reporter/anyOf/1", Value::Null, "no longer null"),
        ("SCHEMAS/DraftInput/required/-", json!("reporter"), ".reporter: newly required"),
        ("SCHEMAS/DraftInput/properties/description/maxLength", json!(9), "maxLength narrowed"),
        ("SCHEMAS/DraftInput/properties/description/minLength", json!(9), "minLength narrowed"),
        ("SCHEMAS/DraftInput/properties/description/pattern", json!("a"), "pattern changed"),
        ("SCHEMAS/DraftInput/properties/description/enum", json!(["a"]), "enum changed"),
        ("SCHEMAS/NewEmployeeInput/properties/admin/default", json!(true), "default changed"),
    ] {
        let breaks = after(pointer, value);
        assert!(breaks.iter().any(|found| found.contains(expected)), "{pointer}: {breaks:#?}");
    }
}

#[test]
fn an_addition_a_wider_input_and_new_wording_are_not_breaking() {
    let text = || json!({"type": "string"});
    for (pointer, value) in [
        ("/paths/~1api~1news", json!({"get": {"responses": {}}})),
        ("COMPLAINTS/post/summary", json!("Reworded.")),
        ("COMPLAINTS/post/responses/403", json!({"description": "Denied"})),
        ("COMPLAINTS/get/security", Value::Null),
        ("COMPLAINTS/get/parameters/-", json!({"name": "city", "in": "query", "schema": text()})),
        ("SCHEMAS/Filed/properties/receipt", text()),
        ("SCHEMAS/Situation/enum/-", json!("archived")),
        ("SCHEMAS/Details/oneOf/-", json!({"type": "object", "properties": {"noise": text()}})),
        ("SCHEMAS/DraftInput/properties/photo", text()),
        ("SCHEMAS/DraftInput/required/0", Value::Null),
        ("SCHEMAS/DraftInput/properties/description/description", json!("Reworded.")),
        ("SCHEMAS/DraftInput/properties/description/type", json!(["string", "null"])),
        ("SCHEMAS/DraftInput/properties/description/maxLength", json!(9_000)),
        ("SCHEMAS/DraftInput/properties/description/minLength", Value::Null),
    ] {
        assert_eq!(after(pointer, value), [""; 0], "{pointer}");
    }
}
