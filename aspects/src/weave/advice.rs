use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::join_point::JoinPoint;
use crate::weave::pointcut::Pointcut;
use crate::weave::type_name::short_name;

/// What an aspect does to a call.
///
/// Implement it for every [`Target`] to weave it anywhere, or for one facade to see typed requests.
/// For one-off advice, see [`before`](crate::before) and its siblings.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not advice for `{T}`",
    note = "a tower layer is woven with `.layer(...)`, and an async fn with `before`, `after_returning`, `after_failing` or `around`"
)]
pub trait Advice<T: Target>: Send + Sync + 'static {
    /// Runs in place of the call. `next.run(call)` proceeds, and may be skipped or repeated.
    fn around(&self, call: Call<T>, next: &impl Next<T>)
    -> impl Future<Output = Outcome<T>> + Send;

    /// The name in the weave report, and where the advice must be in the order.
    fn profile(&self) -> Profile {
        Profile::new(short_name::<Self>())
    }

    /// Refuses, with the reason, a join point on which the advice cannot work.
    fn accepts(&self, _point: &JoinPoint) -> Result<(), String> {
        Ok(())
    }

    /// Tells the advice its pointcut, when it is woven.
    fn woven_under(&self, _pointcut: &Pointcut) {}
}

/// The rest of a call: the inner aspects and the business code. Cheap to clone.
pub trait Next<T: Target>: Clone + Send + Sync + 'static {
    /// Proceeds.
    fn run(&self, call: Call<T>) -> impl Future<Output = Outcome<T>> + Send;
}

/// Advice that the wiring may leave out.
impl<T: Target, A: Advice<T>> Advice<T> for Option<A> {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        match self {
            Some(advice) => advice.around(call, next).await,
            None => next.run(call).await,
        }
    }

    fn profile(&self) -> Profile {
        self.as_ref().map_or_else(|| Profile::new(""), A::profile)
    }

    fn accepts(&self, point: &JoinPoint) -> Result<(), String> {
        self.as_ref().map_or(Ok(()), |advice| advice.accepts(point))
    }

    fn woven_under(&self, pointcut: &Pointcut) {
        self.iter().for_each(|advice| advice.woven_under(pointcut));
    }
}

/// A job that one aspect does and others depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Concern(pub &'static str);

impl Concern {
    /// Begins and ends a transaction.
    pub const TRANSACTION: Self = Self("a transaction");
    /// Saves edited entities.
    pub const STATE_SYNC: Self = Self("state sync");
    /// Decides who the caller is and whether they may call.
    pub const AUTHORIZATION: Self = Self("authorization");
    /// Makes calls wait for their turn, which must not happen inside a transaction.
    pub const BULKHEAD: Self = Self("a bulkhead");
    /// Makes a repeated command take effect once.
    pub const IDEMPOTENCY: Self = Self("idempotency");
}

/// An aspect's name and its place among the others, which weaving checks for each method.
#[derive(Clone, Debug)]
pub struct Profile {
    pub(crate) name: String,
    pub(crate) provides: Vec<Concern>,
    pub(crate) requires: Vec<Concern>,
    pub(crate) inside: Vec<Concern>,
    pub(crate) prechecks: bool,
}

impl Profile {
    /// An aspect that may be woven in any order.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            provides: Vec::new(),
            requires: Vec::new(),
            inside: Vec::new(),
            prechecks: false,
        }
    }

    /// The aspect does this job.
    #[must_use]
    pub fn provides(mut self, concern: Concern) -> Self {
        self.provides.push(concern);
        self
    }

    /// An aspect that does this job must be woven outside this one.
    #[must_use]
    pub fn requires(mut self, concern: Concern) -> Self {
        self.requires.push(concern);
        self.inside(concern)
    }

    /// If an aspect does this job, it must be outside this one.
    #[must_use]
    pub fn inside(mut self, concern: Concern) -> Self {
        self.inside.push(concern);
        self
    }

    /// The aspect also runs in a [`precheck`](crate::Handle::precheck), so it can refuse a large
    /// request before that is decoded. It must not read the arguments, which are blank there, and
    /// it must be safe to run twice for one request.
    #[must_use]
    pub fn prechecks(mut self) -> Self {
        self.prechecks = true;
        self
    }
}
