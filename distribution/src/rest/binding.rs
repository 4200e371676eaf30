use axum::http::{Method, StatusCode};
use tower_aspects::model::reflect::{Described, Field, Record, Role, Shape};
use tower_aspects::{JoinPoint, Kind};

/// What a route does, which decides its HTTP method and its status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RouteKind {
    Get,
    /// A list whose criteria are in the body.
    Search,
    Create,
    Patch,
    Delete,
    Action,
}

/// What a request's body holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Body {
    Nothing,
    /// The parameter at this position.
    One(usize),
    /// An object with a key for each parameter that the path does not give.
    ByName,
}

/// A name in braces in a route's path.
#[derive(Clone, Debug)]
pub(crate) struct Capture {
    pub name: String,
    /// The position of the parameter that it fills, or of the `Change` whose id it fills.
    pub at: usize,
    pub is_change_id: bool,
}

/// Where each parameter of a method is in a request. It is worked out once, when binding.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub kind: RouteKind,
    pub path: String,
    pub point: &'static JoinPoint,
    pub captures: Vec<Capture>,
    /// The positions of the parameters that are read from the path.
    pub in_path: Vec<usize>,
    /// The parameters in the query string, by name.
    pub query: Vec<usize>,
    /// The parameter that takes the rest of the query string.
    pub criteria: Option<(usize, Described<Record>)>,
    pub body: Body,
    /// The type of a successful response's body. `Unit` for none.
    pub reply: Shape,
}

impl Binding {
    pub fn new(kind: RouteKind, path: &str, point: &'static JoinPoint) -> Result<Self, String> {
        if point.is_internal() {
            return Err("it is #[internal]".to_owned());
        } else if matches!(kind, RouteKind::Get | RouteKind::Search)
            && point.kind() == Kind::Command
        {
            return Err("a GET must change nothing, and this is a command; use `action`".to_owned());
        } else if !path.starts_with('/') {
            return Err("a path begins with a slash".to_owned());
        }
        let names = path.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
        let captures = names.map(|name| capture(name, point.parameters()));
        let captures = captures.collect::<Result<Vec<_>, _>>()?;
        let in_path = captures.iter().filter(|capture| !capture.is_change_id);
        let mut binding = Self {
            kind,
            path: path.to_owned(),
            point,
            in_path: in_path.map(|capture| capture.at).collect(),
            captures,
            query: Vec::new(),
            criteria: None,
            body: Body::Nothing,
            reply: match point.result() {
                Shape::Option(found) if kind == RouteKind::Get => *found,
                other => other,
            },
        };
        binding.bind_other_parameters()?;
        Ok(binding)
    }

    fn bind_other_parameters(&mut self) -> Result<(), String> {
        let parameters = self.point.parameters();
        let rest: Vec<_> = (0..parameters.len()).filter(|at| !self.in_path.contains(at)).collect();
        if matches!(self.kind, RouteKind::Create | RouteKind::Patch | RouteKind::Action) {
            self.body = match rest[..] {
                [] => Body::Nothing,
                [only] if matches!(parameters[only].shape, Shape::Record(_)) => Body::One(only),
                _ => Body::ByName,
            };
            return Ok(());
        }
        let searches = self.kind == RouteKind::Search;
        for at in rest {
            let Field { name, shape, .. } = parameters[at];
            let item = if let Shape::List(item) = shape { *item } else { shape };
            match shape {
                Shape::Criteria(_) if searches && self.body == Body::Nothing => {
                    self.body = Body::One(at)
                }
                Shape::Criteria(entity) if !searches && self.criteria.is_none() => {
                    self.criteria = Some((at, entity));
                }
                _ if shape.holds_secret() => {
                    return Err(format!(
                        "`{name}` is secret, and addresses are logged; use `action`"
                    ));
                }
                _ if is_scalar(item) => self.query.push(at),
                _ => return Err(format!("`{name}` cannot be in a query string; use `action`")),
            }
        }
        if searches && self.body == Body::Nothing {
            return Err("a list takes Criteria; use `get`".to_owned());
        }
        Ok(())
    }

    pub fn method(&self) -> Method {
        match self.kind {
            RouteKind::Get => Method::GET,
            RouteKind::Patch => Method::PATCH,
            RouteKind::Delete => Method::DELETE,
            RouteKind::Search | RouteKind::Create | RouteKind::Action => Method::POST,
        }
    }

    pub fn status(&self) -> StatusCode {
        match (self.kind, self.reply) {
            (RouteKind::Create, _) => StatusCode::CREATED,
            (_, Shape::Unit) => StatusCode::NO_CONTENT,
            _ => StatusCode::OK,
        }
    }

    /// Why this route conflicts with an earlier one, if it does. axum would panic on the conflict.
    pub fn clash_with(&self, earlier: &Self) -> Option<String> {
        let pattern = |binding: &Self| {
            let unnamed = |path: String, capture: &Capture| {
                path.replace(&format!("{{{}}}", capture.name), "{}")
            };
            binding.captures.iter().fold(binding.path.clone(), unnamed)
        };
        if self.path != earlier.path && pattern(self) == pattern(earlier) {
            Some(format!(
                "an earlier route has this path under other names; write it as {}",
                earlier.path
            ))
        } else if self.path == earlier.path && self.method() == earlier.method() {
            Some(format!("{} is bound to {} already", self.method(), earlier.point))
        } else {
            None
        }
    }

    /// Whether `other` gets what this route creates, at `{path}/{id}`.
    pub fn is_located_by(&self, other: &Self) -> bool {
        let Some(capture) = other.captures.last() else { return false };
        (self.kind, other.kind) == (RouteKind::Create, RouteKind::Get)
            && other.path == format!("{}/{{{}}}", self.path, capture.name)
            && matches!(other.point.parameters()[capture.at].shape, Shape::Id(_))
    }
}

fn is_scalar(shape: Shape) -> bool {
    match shape.required() {
        Shape::Enum(choices) => choices.is_plain(),
        Shape::Unit | Shape::List(_) | Shape::Map(_) | Shape::Record(_) | Shape::Criteria(_) => {
            false
        }
        _ => true,
    }
}

fn capture(name: &str, parameters: &[Field]) -> Result<Capture, String> {
    let is_change = |field: &Field| match field.shape {
        Shape::Record(record) => matches!(record.role, Role::Change(_)),
        _ => false,
    };
    let found = |at, is_change_id| Ok(Capture { name: name.to_owned(), at, is_change_id });
    let named = parameters.iter().position(|field| field.name == name || field.wire_name == name);
    match (named, parameters.iter().position(is_change)) {
        (Some(at), _) if is_scalar(parameters[at].shape) => found(at, false),
        (Some(_), _) => Err(format!("`{name}` cannot be in a path")),
        (None, Some(at)) if name == "id" => found(at, true),
        _ => {
            let names: Vec<_> = parameters.iter().map(|field| field.name).collect();
            Err(format!("{{{name}}} is none of its parameters ({})", names.join(", ")))
        }
    }
}
