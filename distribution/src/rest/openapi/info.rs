use tower_aspects::Pointcut;

use crate::rest::binding::Binding;

/// The parts of the OpenAPI document that do not come from the bindings.
#[derive(Clone)]
pub(crate) struct ApiInfo {
    pub title: String,
    pub version: String,
    pub description: String,
    pub authenticated: Option<Pointcut>,
    pub idempotent: Option<Pointcut>,
}

impl ApiInfo {
    pub fn new(title: &str, version: &str) -> Self {
        let (title, version) = (title.to_owned(), version.to_owned());
        Self { title, version, description: String::new(), authenticated: None, idempotent: None }
    }

    pub fn needs_token(&self, binding: &Binding) -> bool {
        covers(self.authenticated.as_ref(), binding)
    }
}

pub(super) fn covers(methods: Option<&Pointcut>, binding: &Binding) -> bool {
    methods.is_some_and(|methods| methods.may_match(binding.point))
}
