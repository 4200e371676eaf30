use tower_aspects::model::Annotation;

/// Who may call a method. A facade method without one fails the build.
#[derive(Annotation, Clone, Copy, Debug, PartialEq, Eq)]
#[annotation(target(method), required_on(method in facade))]
pub enum Access {
    /// Anyone, with no account.
    Anyone,
    /// Any active employee.
    Staff,
    /// Administrators.
    Admin,
    /// Only the backend's own code. The method must be `#[internal]`.
    Backend,
}
