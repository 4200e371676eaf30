use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use crate::model::query::QueryError;
use crate::model::reflect::{Shape, Slot, View};
use crate::model::{ChangeError, Model, NotLoaded, Violation, Violations};

/// What went wrong, in terms that every transport has a status for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Model)]
#[non_exhaustive]
pub enum FaultKind {
    /// A bug, or a failure with no better name.
    Internal,
    /// The request or its criteria cannot be read.
    Unreadable,
    /// Values break their rules.
    Invalid,
    /// The caller has not proved who they are.
    Unauthenticated,
    /// The caller may not do this.
    Denied,
    /// What was asked for is not there.
    NotFound,
    /// The state does not allow it, or has changed since it was read.
    Conflict,
    /// A unique key is taken.
    Duplicate,
    /// A relation would lead to an entity that is not there.
    Dangling,
    /// The request or its reply is past a size limit.
    TooLarge,
    /// This caller has asked too often.
    Throttled,
    /// The server has more work than it can take. Nothing was done.
    Overloaded,
    /// The store or the backend is away.
    Unavailable,
    /// The deadline passed.
    Deadline,
    /// The transaction lost to another and was rolled back. Running it again may work.
    Contention,
    /// The work may or may not have taken effect. Do not simply run it again.
    OutcomeUnknown,
    /// The store or the server cannot do this.
    Unsupported,
    /// The code panicked.
    Panic,
}

impl FaultKind {
    /// Whether the caller, not the system, is the cause.
    pub fn is_callers(self) -> bool {
        use FaultKind::*;
        matches!(
            self,
            Unreadable
                | Invalid
                | Unauthenticated
                | Denied
                | NotFound
                | Conflict
                | Duplicate
                | Dangling
                | TooLarge
                | Throttled
        )
    }
}

/// A failure that is not one of a facade's own business errors.
///
/// It has two texts. [`message`](Self::message), which `Display` shows, is for the client. The
/// cause is for the log, and never reaches a client; the [`incident`](Self::incident) id joins them.
#[derive(Clone)]
pub struct Fault(Arc<Details>);

struct Details {
    kind: FaultKind,
    message: Cow<'static, str>,
    violations: Violations,
    cause: Option<anyhow::Error>,
    incident: OnceLock<String>,
    logged: AtomicBool,
}

impl Fault {
    fn of(
        kind: FaultKind,
        message: Cow<'static, str>,
        violations: Violations,
        cause: Option<anyhow::Error>,
    ) -> Self {
        Self(Arc::new(Details {
            kind,
            message,
            violations,
            cause,
            incident: OnceLock::new(),
            logged: false.into(),
        }))
    }

    /// A fault whose `message` the client may read.
    pub fn new(kind: FaultKind, message: impl Into<Cow<'static, str>>) -> Self {
        Self::of(kind, message.into(), Violations::default(), None)
    }

    /// A fault with a `message` for the client and a `cause` for the log.
    pub fn caused_by(
        kind: FaultKind,
        message: impl Into<Cow<'static, str>>,
        cause: impl Into<anyhow::Error>,
    ) -> Self {
        Self::of(kind, message.into(), Violations::default(), Some(cause.into()))
    }

    /// A fault of which the client learns only that it happened.
    pub fn internal(cause: impl Into<anyhow::Error>) -> Self {
        Self::caused_by(FaultKind::Internal, "Something went wrong on our side.", cause)
    }

    /// A fault that names the values at fault.
    pub fn with_violations(
        kind: FaultKind,
        message: impl Into<Cow<'static, str>>,
        violations: Violations,
    ) -> Self {
        Self::of(kind, message.into(), violations, None)
    }

    /// The fault for a caught panic.
    pub fn from_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload
            .downcast_ref::<&str>()
            .copied()
            .or(payload.downcast_ref::<String>().map(String::as_str));
        let cause = anyhow::anyhow!("panicked: {}", text.unwrap_or("with no message"));
        Self::caused_by(FaultKind::Panic, "Something went wrong on our side.", cause)
    }

    /// Takes the incident id that another server gave this fault.
    #[must_use]
    pub fn with_incident(self, incident: String) -> Self {
        let _ = self.0.incident.set(incident);
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> FaultKind {
        self.0.kind
    }

    /// The text for the client.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The values at fault, if it names any.
    pub fn violations(&self) -> &Violations {
        &self.0.violations
    }

    /// The cause, for the log and the operator.
    pub fn cause(&self) -> Option<&anyhow::Error> {
        self.0.cause.as_ref()
    }

    /// The id under which the fault is in the log. Faults that the caller caused have none.
    pub fn incident(&self) -> Option<&str> {
        let make = || format!("{:016x}", fastrand::u64(..));
        (!self.kind().is_callers()).then(|| self.0.incident.get_or_init(make).as_str())
    }

    /// Writes the fault to the log, once however often it is called.
    pub fn log(&self) {
        if self.0.logged.swap(true, Ordering::Relaxed) {
            return;
        }
        let (kind, text, incident) = (self.kind(), self.message(), self.incident());
        // Debug escapes line breaks, so that a user's text cannot forge a log line.
        let cause = self.cause().map(|cause| tracing::field::debug(format!("{cause:#}")));
        match kind {
            _ if kind.is_callers() => tracing::debug!(?kind, ?text, cause, "refused"),
            FaultKind::Overloaded | FaultKind::Deadline => {
                tracing::warn!(?kind, incident, ?text, cause, "failed")
            }
            _ => tracing::error!(?kind, incident, ?text, cause, "failed"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())?;
        if self.violations().is_empty() { Ok(()) } else { write!(f, " {}", self.violations()) }
    }
}

impl fmt::Debug for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())?;
        self.cause().map_or(Ok(()), |cause| write!(f, " ({cause:#})"))
    }
}

/// By what a client sees: kind, message and violations.
impl PartialEq for Fault {
    fn eq(&self, other: &Self) -> bool {
        (self.kind(), self.message(), self.violations())
            == (other.kind(), other.message(), other.violations())
    }
}

impl std::error::Error for Fault {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause().map(AsRef::as_ref)
    }
}

/// Lets a facade's error derive `Model`. A fault shows no data: transports send it by its kind.
impl Model for Fault {
    const SHAPE: Shape = Shape::Unit;
    type Inner = Self;

    fn blank() -> Self {
        Self::new(FaultKind::Internal, "Something went wrong on our side.")
    }

    fn view(&self) -> View<'_> {
        View::Unit
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::Unit
    }
}

impl From<anyhow::Error> for Fault {
    fn from(error: anyhow::Error) -> Self {
        error.downcast().unwrap_or_else(Self::internal)
    }
}

impl From<Violations> for Fault {
    fn from(violations: Violations) -> Self {
        Self::with_violations(FaultKind::Invalid, "Some values are not valid.", violations)
    }
}

impl From<Violation> for Fault {
    fn from(violation: Violation) -> Self {
        Violations::from(violation).into()
    }
}

impl From<NotLoaded> for Fault {
    fn from(error: NotLoaded) -> Self {
        Self::internal(error)
    }
}

impl From<QueryError> for Fault {
    fn from(error: QueryError) -> Self {
        Self::new(FaultKind::Unreadable, error.to_string())
    }
}

impl From<ChangeError> for Fault {
    fn from(error: ChangeError) -> Self {
        match error {
            ChangeError::Refused(violations) => violations.into(),
            other => Self::new(FaultKind::Conflict, other.to_string()),
        }
    }
}

/// The error of a facade or a route: business errors, and room for a [`Fault`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a facade's error",
    note = "add `#[derive(Failure)]` and a variant `#[failure(fault)] Fault(Fault)`, or use `Fault` itself"
)]
pub trait Failure: std::error::Error + From<Fault> + Send + Sync + 'static {
    /// The category, from which transports take their status.
    fn kind(&self) -> FaultKind;

    /// The fault, unless this is a business error.
    fn as_fault(&self) -> Option<&Fault>;
}

impl Failure for Fault {
    fn kind(&self) -> FaultKind {
        self.0.kind
    }

    fn as_fault(&self) -> Option<&Fault> {
        Some(self)
    }
}
