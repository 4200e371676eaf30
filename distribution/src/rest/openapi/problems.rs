use serde_json::{Value, json};

pub(super) const SCHEMAS: &str = "#/components/schemas/";
pub(super) const SCHEMA_NAME: &str = "ProblemDocument";

const STATUSES: [(&str, &str, &str); 11] = [
    ("400", "Unreadable", "The request or its criteria cannot be read."),
    ("401", "Unauthenticated", "The credentials are missing, wrong or expired."),
    ("403", "Denied", "The caller may not do this."),
    ("404", "NotFound", "There is no such record."),
    (
        "409",
        "Conflict",
        "A stale version, a state that forbids it, a taken value or a broken relation.",
    ),
    ("413", "TooLarge", "The body is past the size limit."),
    ("415", "NotJson", "A browser sent the body as another type than JSON."),
    ("422", "Invalid", "Values are missing or break their rules. `violations` lists them all."),
    ("429", "Throttled", "This client has asked too often. See `Retry-After`."),
    ("503", "Unavailable", "The store or the backend is away, busy or too slow."),
    ("default", "Failed", "Another failure."),
];

/// The error responses of an operation, for the statuses that it can have.
pub(super) fn references(
    possible: impl Fn(&str) -> bool,
) -> impl Iterator<Item = (&'static str, Value)> {
    let statuses = STATUSES.into_iter().filter(move |(status, ..)| possible(status));
    statuses.map(|(status, name, _)| {
        (status, json!({"$ref": format!("#/components/responses/{name}")}))
    })
}

pub(super) fn responses() -> Value {
    let schema = json!({"$ref": format!("{SCHEMAS}{SCHEMA_NAME}")});
    let content = json!({"application/problem+json": {"schema": schema}});
    STATUSES
        .iter()
        .map(|(_, name, text)| (*name, json!({"description": text, "content": content})))
        .collect()
}

pub(super) fn schema() -> Value {
    let text = |description: &str| json!({"type": "string", "description": description});
    let violation = json!({
        "type": "object",
        "required": ["path", "facet", "message"],
        "properties": {
            "path": text("Where the value is, such as `address.zip` or `tags[2]`."),
            "facet": text("The name of the rule."),
            "message": text("A sentence for a person."),
        },
    });
    json!({
        "type": "object",
        "description": "A failure, as RFC 9457 defines it.",
        "required": ["type", "title", "status", "detail", "kind"],
        "properties": {
            "type": {"type": "string", "format": "uri-reference"},
            "title": text("The name of the status."),
            "status": {"type": "integer", "minimum": 400, "maximum": 599},
            "detail": text("A sentence for a person."),
            "kind": text("A category finer than the status, such as `duplicate` or `deadline`."),
            "violations": {"type": "array", "items": violation},
            "error": {"description": "A business error: its name, or an object with its name and data."},
            "incident": text("The id under which the cause is in the server's log."),
        },
    })
}
