use serde_json::{Map, Value, json};
use tower_aspects::model::query::{DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE, PublicField, limits};
use tower_aspects::model::reflect::{Described, Record, Shape};

/// One name in a list's query string or body.
struct Parameter {
    name: String,
    description: String,
    required: bool,
    schema: Value,
    example: Option<String>,
}

pub(super) fn syntax() -> String {
    let (filters, list, sorts) = (limits::FILTERS, limits::LIST_LENGTH, limits::SORTS);
    format!(
        "Lists take filters as `FIELD=OPERATOR:VALUE;VALUE`, repeatable and joined by AND. The \
         operator is `eq` if it is left out. `btn` and `nbtn` take two values and include both; \
         `contains` and `starts` ignore case; `null` takes `true` or `false`. A backslash escapes \
         `:`, `;` and itself. A date in place of a time stands for that whole day. A query has at \
         most {filters} filters, {list} values in a list and {sorts} sort keys."
    )
}

pub(super) fn query_parameters(entity: Described<Record>) -> impl Iterator<Item = Value> {
    parameters(entity).into_iter().map(
        |Parameter { name, description, required, schema, example }| {
            let mut parameter =
                json!({"name": name, "in": "query", "description": description, "schema": schema});
            if required {
                parameter["required"] = true.into();
            }
            if let Some(example) = example {
                parameter["example"] = json!([example]);
            }
            parameter
        },
    )
}

pub(super) fn body_schema(entity: Described<Record>) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for Parameter { name, description, required: is_required, mut schema, example } in
        parameters(entity)
    {
        if schema["type"] == "array" {
            schema["type"] = json!(["string", "array"]);
        }
        schema["description"] = description.into();
        if let Some(example) = example {
            schema["examples"] = json!([example]);
        }
        required.extend(is_required.then(|| name.clone()));
        properties.insert(name, schema);
    }
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

fn parameters(entity: Described<Record>) -> Vec<Parameter> {
    let texts = || json!({"type": "array", "items": {"type": "string"}});
    let plain = |name: &str, description: &str, schema| Parameter {
        name: name.to_owned(),
        description: description.to_owned(),
        required: false,
        schema,
        example: None,
    };
    let filters = PublicField::filters(entity).into_iter().map(|field| {
        let ((values, example), operators) = (values(field.shape), field.operators().join(", "));
        let description = format!("{} Operators: {operators}. Values: {values}.", field.doc);
        Parameter {
            required: field.required,
            example: Some(example),
            ..plain(&field.name, description.trim(), texts())
        }
    });
    let mut all: Vec<_> = filters.collect();
    if !all.is_empty() {
        all.push(plain(
            "anyOf",
            "Filters of which one must hold: `FIELD=VALUE|FIELD=VALUE`.",
            texts(),
        ));
    }
    let keys: Vec<_> = PublicField::sorts(entity).iter().map(sort_key).collect();
    if let Some(first) = keys.first() {
        let description = format!(
            "Keys joined by `;`, each after an optional `+` or `-`. The id breaks ties, and absent \
             values go last. Keys: {}.",
            keys.join(", ")
        );
        all.push(Parameter {
            example: Some(first.clone()),
            ..plain("sortBy", &description, texts())
        });
    }
    let size = json!({"type": "integer", "minimum": 1, "maximum": MAX_PAGE_SIZE, "default": DEFAULT_PAGE_SIZE});
    let cursor = "A page's `nextCursor`, in place of `pageNumber` and with the same `sortBy`. \
                  Pages reached this way have no totals, and cost the same at any depth.";
    all.extend([
        plain("pageSize", "The rows in a page.", size),
        plain("pageNumber", "The page, from 0.", json!({"type": "integer", "minimum": 0})),
        plain("cursor", cursor, json!({"type": "string"})),
    ]);
    all
}

/// A key as a caller might write it, with a minus if that is its default direction.
fn sort_key(key: &PublicField) -> String {
    let (sign, argument) =
        (if key.descending { "-" } else { "" }, if key.takes_argument { "(0)" } else { "" });
    format!("{sign}{}{argument}", key.name)
}

/// What a filter's values are, and an example of the filter.
fn values(shape: Shape) -> (String, String) {
    let (values, example) = match shape.inner() {
        Shape::Enum(choices) => {
            let names: Vec<_> = choices.variants.iter().map(|variant| variant.wire_name).collect();
            return (names.join(", "), format!("in:{}", names[..names.len().min(2)].join(";")));
        }
        Shape::Text => ("text", "contains:a"),
        Shape::Bool => ("true, false", "true"),
        Shape::Int(_) => ("whole numbers", "gte:1"),
        Shape::F32 | Shape::F64 => ("numbers", "btn:0.5;10"),
        Shape::Id(_) | Shape::Ref(_) => ("ids", "in:1;2;3"),
        Shape::Time => ("RFC 3339 times, or dates", "gte:2024-03-01"),
        Shape::Date => ("dates", "btn:2024-03-01;2024-03-31"),
        _ => ("true, false", "null:false"),
    };
    (values.to_owned(), example.to_owned())
}
