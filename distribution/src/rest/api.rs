use std::any::TypeId;
use std::sync::Arc;

use jiff::tz::TimeZone;
use tower_aspects::{Facade, Handle, JoinPoint, Method, Pointcut};

use super::binding::{Binding, RouteKind};
use super::body;
use super::endpoint::{Endpoint, answer};
use super::openapi::info::ApiInfo;
use super::openapi::{document, page};
use crate::http::routes::Routes;

/// Adds one route to a table. The closure holds the facade's handle, which erases its type.
type AddRoute = Arc<dyn Fn(Routes, Endpoint) -> Routes + Send + Sync>;

/// A table of REST routes, each bound to a facade method.
///
/// A name in braces gives the parameter of that name, and `{id}` also the id of a `Change`. On
/// `get`, `list` and `delete` the other parameters are in the query string. Elsewhere they are the
/// keys of a JSON body, except that a lone struct or change is the body itself.
///
/// The table needs no handles until it is served, so its [`openapi`](Self::openapi) and
/// [`join_points`](Self::join_points) are at hand before anything is woven.
#[derive(Clone)]
#[must_use]
pub struct Api {
    info: ApiInfo,
    bindings: Vec<(TypeId, Binding)>,
    handles: Vec<(TypeId, AddRoute)>,
    problems: Vec<String>,
    docs: Option<[String; 2]>,
    zone: TimeZone,
    body_limit: usize,
}

/// Why a table of routes cannot work. It lists every problem, not only the first.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the routes cannot be bound:\n- {}", .0.join("\n- "))]
pub struct BindError(Vec<String>);

macro_rules! route_kinds {
    ($($(#[$doc:meta])* $name:ident $kind:ident)*) => {$(
        $(#[$doc])*
        pub fn $name<F: Facade>(self, path: &str, method: Method<F>) -> Self {
            self.bind(RouteKind::$kind, path, TypeId::of::<F>(), method.join_point())
        }
    )*};
}

impl Api {
    /// An empty table, with the title and version of its OpenAPI document.
    pub fn new(title: &str, version: &str) -> Self {
        Self {
            info: ApiInfo::new(title, version),
            bindings: Vec::new(),
            handles: Vec::new(),
            problems: Vec::new(),
            docs: None,
            zone: TimeZone::UTC,
            body_limit: body::DEFAULT_LIMIT,
        }
    }

    route_kinds! {
        /// `GET`, answering 200, or 404 if the method returns `None`.
        get Get
        /// `POST`, answering 201, with a `Location` if the result has an id and `{path}/{id}` is bound.
        create Create
        /// `PATCH`, answering 200. The body of a `Change` is its version and a merge patch.
        patch Patch
        /// `DELETE`, answering 204 if the method returns nothing.
        delete Delete
        /// `POST`, answering 200, or 204 if the method returns nothing.
        action Action
    }

    /// `GET` with criteria in the query string, and `POST {path}/search` with them in a JSON body.
    pub fn list<F: Facade>(self, path: &str, method: Method<F>) -> Self {
        let search = format!("{}/search", path.trim_end_matches('/'));
        self.get(path, method).bind(
            RouteKind::Search,
            &search,
            TypeId::of::<F>(),
            method.join_point(),
        )
    }

    fn bind(
        mut self,
        kind: RouteKind,
        path: &str,
        facade: TypeId,
        point: &'static JoinPoint,
    ) -> Self {
        let binding = Binding::new(kind, path, point).and_then(|new| {
            self.bindings.iter().find_map(|(_, old)| new.clash_with(old)).map_or(Ok(new), Err)
        });
        match binding {
            Ok(binding) => self.bindings.push((facade, binding)),
            Err(why) => self.problems.push(format!("{path} to {point}: {why}")),
        }
        self
    }

    /// Serves Swagger UI at `page`, and the OpenAPI document at `document`. The page's files are
    /// part of the binary and are served under `page`; it loads nothing from any other origin.
    pub fn docs(mut self, page: &str, document: &str) -> Self {
        self.docs = Some([page.to_owned(), document.to_owned()]);
        self
    }

    /// Opens the OpenAPI document with this text.
    pub fn description(mut self, text: &str) -> Self {
        text.clone_into(&mut self.info.description);
        self
    }

    /// Documents that these methods need a bearer token. Enforcing it is an aspect's job, except
    /// that a request which has no token and cannot be read is answered 401, not 400.
    pub fn authenticated(mut self, methods: Pointcut) -> Self {
        self.info.authenticated = Some(methods);
        self
    }

    /// Documents that these methods honour an `Idempotency-Key`.
    pub fn idempotent(mut self, methods: Pointcut) -> Self {
        self.info.idempotent = Some(methods);
        self
    }

    /// The zone whose days a date in criteria stands for. The default is UTC.
    pub fn time_zone(mut self, zone: TimeZone) -> Self {
        self.zone = zone;
        self
    }

    /// The most bytes in a request's body. The default is 1 MiB.
    pub fn max_body_bytes(mut self, bytes: usize) -> Self {
        self.body_limit = bytes;
        self
    }

    /// Sends the routes of facade `F` to `handle`.
    pub fn serve<F: Facade>(mut self, handle: &Handle<F>) -> Self {
        let handle = handle.clone();
        let connect = move |routes: Routes, endpoint: Endpoint| {
            let (method, path) = (endpoint.binding.method(), endpoint.binding.path.clone());
            let bound = Arc::new((endpoint, handle.clone()));
            routes
                .answer(method, &path, move |request, ()| Box::pin(answer(bound.clone(), request)))
        };
        self.handles.insert(0, (TypeId::of::<F>(), Arc::new(connect)));
        self
    }

    /// The OpenAPI 3.1 document.
    pub fn openapi(&self) -> Result<serde_json::Value, BindError> {
        if !self.problems.is_empty() {
            return Err(BindError(self.problems.clone()));
        }
        let bindings: Vec<_> = self.bindings.iter().map(|(_, binding)| binding).collect();
        Ok(document::document(&self.info, &bindings))
    }

    /// The join points of the bound routes, for [`Weave::beside`](tower_aspects::Weave::beside)
    /// where a facade's pointcut has `cflow(route(...))`.
    pub fn join_points(&self) -> &'static [JoinPoint] {
        let named = |routes: Routes, (_, binding): &(_, Binding)| {
            routes.on(binding.method(), &binding.path, ())
        };
        self.bindings.iter().fold(Routes::new(), named).join_points()
    }

    /// The routes, ready to be woven. Fails if a binding cannot work or its facade is not served.
    pub fn routes(&self) -> Result<Routes, BindError> {
        let (mut routes, mut problems) = (Routes::new(), self.problems.clone());
        for (facade, binding) in &self.bindings {
            match self.handles.iter().find(|(served, _)| served == facade) {
                Some((_, connect)) => routes = connect(routes, self.endpoint(binding)),
                None => {
                    let problem =
                        format!("no handle of {} was given to `serve`", binding.point.facade());
                    if !problems.contains(&problem) {
                        problems.push(problem);
                    }
                }
            }
        }
        match &self.docs {
            _ if !problems.is_empty() => Err(BindError(problems)),
            Some([page, document]) => {
                Ok(routes.merge(page::page(page, document, &self.openapi()?)))
            }
            None => Ok(routes),
        }
    }

    fn endpoint(&self, binding: &Binding) -> Endpoint {
        Endpoint {
            binding: binding.clone(),
            zone: self.zone.clone(),
            body_limit: self.body_limit,
            sends_location: self.bindings.iter().any(|(_, other)| binding.is_located_by(other)),
            is_secret: binding.reply.holds_secret(),
            needs_token: self.info.needs_token(binding),
        }
    }
}
