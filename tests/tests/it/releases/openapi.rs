//! The changes between two OpenAPI documents that break a client of the older one.

use serde_json::Value;

const ANNOTATIONS: [&str; 5] = ["title", "description", "example", "examples", "deprecated"];

/// The one narrowing that is allowed, and that the upgrade notes announce: fields of these names
/// took any text, and now refuse text that is only white space.
const NO_LONGER_BLANK: [&str; 5] = ["description", "street", "animal", "opinion", "name"];
const ANY_TEXT: &str = r"^[^\u0000]*$";
const NOT_BLANK: &str = concat!(
    r"^[\t-\r \u0085\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]*",
    r"[^\u0000\t-\r \u0085\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]",
    r"[^\u0000]*$",
);

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Request,
    Reply,
}

pub fn breaking_changes(old: &Value, new: &Value) -> Vec<String> {
    let mut comparison = Comparison { old, new, breaks: Vec::new() };
    for (path, operations) in members(&old["paths"]) {
        for (method, operation) in members(operations) {
            let at = format!("{} {path}", method.to_uppercase());
            comparison.operation(&at, operation, &new["paths"][path][method]);
        }
    }
    comparison.breaks
}

/// Each method compares one part of the two documents. `at` names that part in messages.
struct Comparison<'a> {
    old: &'a Value,
    new: &'a Value,
    breaks: Vec<String>,
}

impl Comparison<'_> {
    fn report(&mut self, at: &str, what: &str) {
        self.breaks.push(format!("{at}: {what}"));
    }

    fn operation(&mut self, at: &str, old: &Value, new: &Value) {
        if new.is_null() {
            return self.report(at, "removed");
        }
        // Generated clients name their methods after it.
        if old["operationId"] != new["operationId"] {
            self.report(at, "operationId changed");
        }
        let (was, is) = (items(&old["security"]), items(&new["security"]));
        if !is.is_empty() && (was.is_empty() || was.iter().any(|scheme| !is.contains(scheme))) {
            self.report(at, "needs other credentials");
        }

        let (was, is) = (items(&old["parameters"]), items(&new["parameters"]));
        let mut names: Vec<_> = was.iter().chain(is).map(parameter_name).collect();
        names.sort();
        names.dedup();
        for name in names {
            let [old, new] = [was, is].map(|all| {
                all.iter().find(|one| parameter_name(one) == name).unwrap_or(&Value::Null)
            });
            self.part(&format!("{at} {name}"), old, new, Direction::Request);
        }
        let body = format!("{at} body");
        self.part(&body, &old["requestBody"], &new["requestBody"], Direction::Request);

        for (status, old) in members(&old["responses"]) {
            let new = &new["responses"][status];
            // An operation may stop failing in some way.
            if status.starts_with('2') || !new.is_null() {
                self.part(&format!("{at} {status}"), old, new, Direction::Reply);
            }
        }
    }

    /// Compares a parameter, a body, a response, or a header or a media type of one.
    fn part(&mut self, at: &str, old: &Value, new: &Value, direction: Direction) {
        let (old, new) = (resolved(self.old, old), resolved(self.new, new));
        if new.is_null() && !old.is_null() {
            return self.report(at, "removed");
        }
        if direction == Direction::Request && new["required"] == true && old["required"] != true {
            self.report(at, "newly required");
        }
        if !old["schema"].is_null() {
            self.schema(at, &old["schema"], &new["schema"], direction);
        }
        for group in ["content", "headers"] {
            for (name, old) in members(&old[group]) {
                self.part(&format!("{at} {name}"), old, &new[group][name], direction);
            }
        }
    }

    /// Each old alternative must live on in a new one of its type.
    fn schema(&mut self, at: &str, old: &Value, new: &Value, direction: Direction) {
        let (was, is) = (alternatives(self.old, old), alternatives(self.new, new));
        for (kind, old) in &was {
            let attempts = is.iter().filter(|(other, _)| other == kind).map(|(_, new)| {
                let mut attempt = Comparison { breaks: Vec::new(), ..*self };
                attempt.alternative(at, old, new, direction);
                attempt.breaks
            });
            match attempts.min_by_key(Vec::len) {
                Some(breaks) => self.breaks.extend(breaks),
                None if direction == Direction::Reply && *kind == "null" => {}
                None => self.report(at, &format!("no longer {kind}")),
            }
        }
        for (kind, _) in is {
            if direction == Direction::Reply && was.iter().all(|(known, _)| *known != kind) {
                self.report(at, &format!("may now be {kind}"));
            }
        }
    }

    fn alternative(&mut self, at: &str, old: &Value, new: &Value, direction: Direction) {
        for (name, old) in members(&old["properties"]) {
            match &new["properties"][name] {
                Value::Null => self.report(&format!("{at}.{name}"), "removed"),
                new => self.schema(&format!("{at}.{name}"), old, new, direction),
            }
        }
        if !old["items"].is_null() {
            self.schema(&format!("{at}[]"), &old["items"], &new["items"], direction);
        }
        if new["enum"].is_array() {
            for value in missing(&old["enum"], &new["enum"]) {
                self.report(at, &format!("lost the value {value}"));
            }
        }
        match direction {
            Direction::Request => self.request_constraints(at, old, new),
            Direction::Reply => {
                for name in missing(&old["required"], &new["required"]) {
                    self.report(&format!("{at}.{}", text(name)), "may now be absent");
                }
                if !old["format"].is_null() && old["format"] != new["format"] {
                    self.report(at, "format changed");
                }
            }
        }
    }

    /// A keyword that is not known here may narrow the input, so it must not appear or change.
    fn request_constraints(&mut self, at: &str, old: &Value, new: &Value) {
        for name in missing(&new["required"], &old["required"]) {
            self.report(&format!("{at}.{}", text(name)), "newly required");
        }
        if !old["default"].is_null() && old["default"] != new["default"] {
            self.report(at, "default changed");
        }
        // A field that took empty text was never meant to be filled.
        let refuses_only_blank_text = old["minLength"] == 1
            && [&old["pattern"], &new["pattern"]] == [ANY_TEXT, NOT_BLANK]
            && at.rsplit('.').next().is_some_and(|name| NO_LONGER_BLANK.contains(&name));
        for (keyword, is) in members(new).filter(|(keyword, is)| old[keyword] != **is) {
            let was = &old[keyword];
            let bounds = was.as_f64().zip(is.as_f64());
            match keyword.as_str() {
                "type" | "properties" | "required" | "default" => {}
                "pattern" if refuses_only_blank_text => {}
                "items" | "enum" if !was.is_null() => {}
                word if ANNOTATIONS.contains(&word) || word.starts_with("x-") => {}
                word if word.starts_with("min") || word.starts_with("max") => {
                    if bounds.is_none_or(|(was, is)| (is > was) == word.starts_with("min")) {
                        self.report(at, &format!("{word} narrowed"));
                    }
                }
                word => self.report(at, &format!("{word} changed")),
            }
        }
    }
}

/// A schema as a flat list of the JSON types that it allows, each with its constraints.
fn alternatives<'a>(document: &'a Value, schema: &'a Value) -> Vec<(&'a str, &'a Value)> {
    let schema = resolved(document, schema);
    match (schema.get("anyOf").or(schema.get("oneOf")), &schema["type"]) {
        (Some(list), _) => items(list).iter().flat_map(|one| alternatives(document, one)).collect(),
        (None, Value::Array(kinds)) => kinds.iter().map(|kind| (text(kind), schema)).collect(),
        (None, kind) => vec![(kind.as_str().unwrap_or("any value"), schema)],
    }
}

fn resolved<'a>(document: &'a Value, value: &'a Value) -> &'a Value {
    let Some(reference) = value["$ref"].as_str() else { return value };
    document.pointer(&reference[1..]).unwrap_or_else(|| panic!("{reference} leads nowhere"))
}

fn parameter_name(parameter: &Value) -> String {
    format!("{} {}", text(&parameter["in"]), text(&parameter["name"]))
}

/// The items of the array `these` that the array `from` lacks.
fn missing<'a>(these: &'a Value, from: &'a Value) -> impl Iterator<Item = &'a Value> {
    items(these).iter().filter(|item| !items(from).contains(item))
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn items(array: &Value) -> &[Value] {
    array.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
