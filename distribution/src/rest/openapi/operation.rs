use heck::ToLowerCamelCase;
use serde_json::{Value, json};
use tower_aspects::Kind;
use tower_aspects::model::reflect::{Field, Shape};
use tower_aspects::model::schema::{Direction, Schemas, is_required_input};

use super::info::{ApiInfo, covers};
use super::{criteria, problems};
use crate::rest::binding::{Binding, Body, RouteKind};

pub(super) struct Writer<'a> {
    pub info: &'a ApiInfo,
    pub bindings: &'a [&'a Binding],
    pub schemas: Schemas,
}

impl Writer<'_> {
    pub fn operation(&mut self, at: usize) -> Value {
        let binding = self.bindings[at];
        let doc = match binding.kind {
            RouteKind::Search => "The same list, with its criteria in the body.",
            _ => binding.point.doc(),
        };
        let (summary, description) = doc.split_once("\n\n").unwrap_or((doc, ""));
        let mut operation = json!({"operationId": self.id(at), "tags": [self.tag(binding)]});
        for (key, text) in
            [("summary", summary.replace('\n', " ").as_str()), ("description", description)]
        {
            if !text.is_empty() {
                operation[key] = text.into();
            }
        }
        operation["parameters"] = self.parameters(binding).into();
        if let Some(schema) = self.body(binding) {
            let content = json!({"application/json": {"schema": schema}});
            operation["requestBody"] =
                json!({"required": binding.kind != RouteKind::Search, "content": content});
        }
        operation["responses"] = self.responses(binding);
        if self.info.needs_token(binding) {
            operation["security"] = json!([{"bearer": []}]);
        }
        operation
    }

    /// The method's name, numbered if an earlier operation has it.
    fn id(&self, at: usize) -> String {
        let name = |binding: &Binding| {
            let suffix = if binding.kind == RouteKind::Search { "ByBody" } else { "" };
            binding.point.name().to_lower_camel_case() + suffix
        };
        let own = name(self.bindings[at]);
        match self.bindings[..at].iter().filter(|earlier| name(earlier) == own).count() {
            0 => own,
            earlier => format!("{own}_{}", earlier + 1),
        }
    }

    /// The first segment of the path that not every route shares.
    fn tag<'b>(&self, binding: &'b Binding) -> &'b str {
        let is_shared = |&(at, segment): &(usize, &str)| {
            self.bindings.iter().all(|other| other.path.split('/').nth(at) == Some(segment))
        };
        let own = binding.path.split('/').enumerate().find(|segment| !is_shared(segment));
        let is_resource = |segment: &&str| {
            !segment.starts_with('{') && (binding.kind != RouteKind::Search || *segment != "search")
        };
        own.map(|(_, segment)| segment).filter(is_resource).unwrap_or(binding.point.facade())
    }

    fn parameters(&mut self, binding: &Binding) -> Vec<Value> {
        let fields = binding.point.parameters();
        let mut all = Vec::new();
        for capture in &binding.captures {
            let schema = match fields[capture.at].shape {
                Shape::Record(change) => self.schemas.of(change.fields[0].shape, Direction::Input),
                _ => self.field(&fields[capture.at]),
            };
            all.push(
                json!({"name": capture.name, "in": "path", "required": true, "schema": schema}),
            );
        }
        for field in binding.query.iter().map(|&at| &fields[at]) {
            let (required, mut schema) = (is_required_input(field), self.field(field));
            // A query string has no null: the parameter is left out instead.
            if let Some([only, _null]) = schema["type"].as_array().map(Vec::as_slice) {
                schema["type"] = only.clone();
            }
            all.push(json!({"name": field.wire_name, "in": "query", "required": required, "schema": schema}));
        }
        all.extend(
            binding.criteria.into_iter().flat_map(|(_, entity)| criteria::query_parameters(entity)),
        );
        if covers(self.info.idempotent.as_ref(), binding) {
            all.push(json!({
                "name": "Idempotency-Key",
                "in": "header",
                "description": "A random text. A repeat with the same key takes effect once.",
                "schema": {"type": "string", "pattern": "^[!-~]+$", "minLength": 16, "maxLength": 200},
            }));
        }
        all
    }

    fn field(&mut self, field: &Field) -> Value {
        match field.shape {
            Shape::Criteria(entity) => criteria::body_schema(entity),
            _ => self.schemas.of_field(field, Direction::Input),
        }
    }

    fn body(&mut self, binding: &Binding) -> Option<Value> {
        let fields = binding.point.parameters();
        Some(match binding.body {
            Body::Nothing => return None,
            Body::One(at) => self.field(&fields[at]),
            Body::ByName => {
                let keys = (0..fields.len())
                    .filter(|at| !binding.in_path.contains(at))
                    .map(|at| &fields[at]);
                let required = keys.clone().filter(|field| is_required_input(field));
                let required: Vec<_> = required.map(|field| field.wire_name).collect();
                let properties: Value =
                    keys.map(|field| (field.wire_name, self.field(field))).collect();
                json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
            }
        })
    }

    fn responses(&mut self, binding: &Binding) -> Value {
        let status = binding.status();
        let mut success = json!({"description": status.canonical_reason()});
        if !matches!(binding.reply, Shape::Unit) {
            let schema = self.schemas.of(binding.reply, Direction::Output);
            success["content"] = json!({"application/json": {"schema": schema}});
        }
        if self.bindings.iter().any(|other| binding.is_located_by(other)) {
            let location =
                json!({"description": "The path of the new record.", "schema": {"type": "string"}});
            success["headers"] = json!({"Location": location});
        }
        let writes = binding.point.kind() != Kind::Query;
        let is_guarded = self.info.needs_token(binding);
        let takes_secret =
            binding.point.parameters().iter().any(|field| field.shape.holds_secret());
        let errors = problems::references(|status| match status {
            "401" => is_guarded || takes_secret,
            "403" => is_guarded,
            "404" => !binding.captures.is_empty(),
            "409" | "429" => writes,
            "413" | "415" => binding.body != Body::Nothing,
            "422" => writes || !binding.query.is_empty(),
            _ => true,
        });
        let mut responses = json!({status.as_str(): success});
        errors.for_each(|(status, response)| responses[status] = response);
        responses
    }
}
