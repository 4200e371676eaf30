use std::fmt;
use std::ops::Not;
use std::sync::Arc;

use crate::facade::method::Method;
use crate::facade::target::Facade;
use crate::flow;
use crate::join_point::{JoinPoint, Kind};
use crate::model::Annotation;
use crate::model::reflect::Shape;
use crate::weave::type_name::short_name;

/// A set of join points. Combine them with [`and`](Self::and), [`or`](Self::or) and `!`.
#[derive(Clone)]
pub struct Pointcut(Arc<Expression>);

enum Expression {
    Leaf(Leaf),
    And(Pointcut, Pointcut),
    Or(Pointcut, Pointcut),
    Not(Pointcut),
    Cflow(Pointcut),
}

pub(crate) struct Leaf {
    pub text: String,
    /// The name or pattern that the user typed, if a typo in it could leave this leaf empty.
    pub pattern: Option<String>,
    test: Box<dyn Fn(&JoinPoint) -> bool + Send + Sync>,
}

impl Leaf {
    pub fn matches(&self, point: &JoinPoint) -> bool {
        (self.test)(point)
    }
}

fn leaf(
    text: String,
    pattern: Option<&str>,
    test: impl Fn(&JoinPoint) -> bool + Send + Sync + 'static,
) -> Pointcut {
    Pointcut::of(Expression::Leaf(Leaf {
        text,
        pattern: pattern.map(str::to_owned),
        test: Box::new(test),
    }))
}

fn of_kind(text: &str, kind: Kind) -> Pointcut {
    leaf(text.to_owned(), None, move |point| point.kind() == kind)
}

/// Every join point.
pub fn all() -> Pointcut {
    leaf("all()".to_owned(), None, |_| true)
}

/// Methods marked `#[query]`.
pub fn queries() -> Pointcut {
    of_kind("queries()", Kind::Query)
}

/// Methods marked `#[command]`.
pub fn commands() -> Pointcut {
    of_kind("commands()", Kind::Command)
}

/// Methods marked `#[workflow]`.
pub fn workflows() -> Pointcut {
    of_kind("workflows()", Kind::Workflow)
}

/// Methods marked `#[internal]`.
pub fn internal() -> Pointcut {
    leaf("internal()".to_owned(), None, JoinPoint::is_internal)
}

/// Methods that take or return a [`Secret`](crate::model::Secret), at any depth.
pub fn with_secrets() -> Pointcut {
    leaf("with_secrets()".to_owned(), None, JoinPoint::has_secrets)
}

/// Methods that take [`Criteria`](crate::model::Criteria), whose cost the caller therefore chooses.
pub fn with_criteria() -> Pointcut {
    leaf("with_criteria()".to_owned(), None, |point| {
        point.parameters().iter().any(|field| matches!(field.shape.inner(), Shape::Criteria(_)))
    })
}

/// The methods of facade `F`.
pub fn within<F: Facade>() -> Pointcut {
    leaf(format!("within::<{}>()", short_name::<F>()), None, |point| {
        F::join_points().get(point.index()).is_some_and(|own| std::ptr::eq(own, point))
    })
}

/// One method, by the constant that `#[facade]` made for it. Renaming it is then a compile error.
///
/// ```
/// use tower_aspects::{Fault, facade, pointcut::method};
///
/// #[facade]
/// trait Shop {
///     #[command]
///     async fn buy(&self) -> Result<(), Fault>;
///     #[command]
///     async fn refund(&self) -> Result<(), Fault>;
/// }
///
/// let buying = method(ShopFacade::BUY);
/// assert!(buying.may_match(ShopFacade::BUY.join_point()));
/// assert!(!buying.may_match(ShopFacade::REFUND.join_point()));
/// ```
pub fn method<F: Facade>(method: Method<F>) -> Pointcut {
    let wanted = method.join_point();
    let text = format!("method({}::{})", short_name::<F>(), wanted.name().to_uppercase());
    leaf(text, None, move |point| std::ptr::eq(point, wanted))
}

/// Methods by name, where `*` stands for any text: `list_*`, or with the facade, `Staff::close_*`.
/// For one method, prefer [`method`].
pub fn named(pattern: &str) -> Pointcut {
    let (facade, name) = pattern.split_once("::").unwrap_or(("*", pattern));
    let (facade, name) = (facade.to_owned(), name.to_owned());
    leaf(format!("named({pattern:?})"), Some(pattern), move |point| {
        point.kind() != Kind::Route && glob(&facade, point.facade()) && glob(&name, point.name())
    })
}

/// HTTP routes by method and path, where `*` stands for any text: `GET /books/{id}`, `* /admin/*`.
pub fn route(pattern: &str) -> Pointcut {
    let name = pattern.to_owned();
    leaf(format!("route({pattern:?})"), Some(pattern), move |point| {
        point.kind() == Kind::Route && glob(&name, point.name())
    })
}

/// Methods that carry an `A`, themselves or on their facade.
pub fn annotated<A: Annotation>() -> Pointcut {
    let name = short_name::<A>();
    leaf(format!("annotated::<{name}>()"), Some(&name), |point| point.annotation::<A>().is_some())
}

/// Methods that carry an `A` which passes `test`.
pub fn annotated_where<A: Annotation>(
    test: impl Fn(&A) -> bool + Send + Sync + 'static,
) -> Pointcut {
    let name = short_name::<A>();
    leaf(format!("annotated_where::<{name}>(..)"), Some(&name), move |point| {
        point.annotation().is_some_and(&test)
    })
}

/// Any call made while inside a call that matches `outer`, that call included. Unlike the others
/// it is tested on each call.
pub fn cflow(outer: Pointcut) -> Pointcut {
    Pointcut::of(Expression::Cflow(outer))
}

fn glob(pattern: &str, text: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('*') else { return pattern == text };
    let Some(rest) = text.strip_prefix(head) else { return false };
    (0..=rest.len()).filter_map(|skip| rest.get(skip..)).any(|rest| glob(tail, rest))
}

/// Whether a pointcut applies at one join point. Only a `cflow` leaves a test for each call.
#[derive(Clone)]
pub(crate) enum RuntimeCondition {
    Never,
    Always,
    When(Pointcut),
}

impl RuntimeCondition {
    #[inline]
    pub fn holds(&self, point: &JoinPoint) -> bool {
        match self {
            Self::Never => false,
            Self::Always => true,
            Self::When(condition) => condition.holds(point),
        }
    }
}

impl Pointcut {
    fn of(expression: Expression) -> Self {
        Self(Arc::new(expression))
    }

    /// The join points in both.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self::of(Expression::And(self, other))
    }

    /// The join points in either.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self::of(Expression::Or(self, other))
    }

    /// Whether a call to `point` can match. Under a [`cflow`], not every such call does.
    pub fn may_match(&self, point: &JoinPoint) -> bool {
        !matches!(self.resolve(point), RuntimeCondition::Never)
    }

    pub(crate) fn resolve(&self, point: &JoinPoint) -> RuntimeCondition {
        use RuntimeCondition::{Always, Never, When};
        match &*self.0 {
            Expression::Leaf(leaf) if leaf.matches(point) => Always,
            Expression::Leaf(_) => Never,
            Expression::Cflow(outer) if matches!(outer.resolve(point), Always) => Always,
            Expression::Cflow(_) => When(self.clone()),
            Expression::Not(inner) => match inner.resolve(point) {
                Never => Always,
                Always => Never,
                When(condition) => When(!condition),
            },
            Expression::And(a, b) => match (a.resolve(point), b.resolve(point)) {
                (Never, _) | (_, Never) => Never,
                (Always, other) | (other, Always) => other,
                (When(a), When(b)) => When(a.and(b)),
            },
            Expression::Or(a, b) => match (a.resolve(point), b.resolve(point)) {
                (Always, _) | (_, Always) => Always,
                (Never, other) | (other, Never) => other,
                (When(a), When(b)) => When(a.or(b)),
            },
        }
    }

    fn holds(&self, point: &JoinPoint) -> bool {
        match &*self.0 {
            Expression::Leaf(leaf) => leaf.matches(point),
            Expression::And(a, b) => a.holds(point) && b.holds(point),
            Expression::Or(a, b) => a.holds(point) || b.holds(point),
            Expression::Not(inner) => !inner.holds(point),
            Expression::Cflow(outer) => flow::is_inside(|point| outer.holds(point)),
        }
    }

    /// The text of each `cflow` in a runtime condition.
    pub(crate) fn cflows(&self) -> Vec<String> {
        match &*self.0 {
            Expression::And(a, b) | Expression::Or(a, b) => [a.cflows(), b.cflows()].concat(),
            Expression::Not(inner) => inner.cflows(),
            Expression::Leaf(_) | Expression::Cflow(_) => vec![self.to_string()],
        }
    }

    /// Whether a runtime condition holds for a call that is inside just these `cflows`.
    pub(crate) fn holds_inside(&self, cflows: &[&String]) -> bool {
        match &*self.0 {
            Expression::And(a, b) => a.holds_inside(cflows) && b.holds_inside(cflows),
            Expression::Or(a, b) => a.holds_inside(cflows) || b.holds_inside(cflows),
            Expression::Not(inner) => !inner.holds_inside(cflows),
            Expression::Leaf(_) | Expression::Cflow(_) => cflows.contains(&&self.to_string()),
        }
    }

    pub(crate) fn leaves(&self) -> Vec<&Leaf> {
        match &*self.0 {
            Expression::Leaf(leaf) => vec![leaf],
            Expression::And(a, b) | Expression::Or(a, b) => [a.leaves(), b.leaves()].concat(),
            Expression::Not(inner) | Expression::Cflow(inner) => inner.leaves(),
        }
    }
}

impl Not for Pointcut {
    type Output = Self;

    fn not(self) -> Self {
        Self::of(Expression::Not(self))
    }
}

/// As it would be written in Rust.
impl fmt::Display for Pointcut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Expression::Leaf(leaf) => f.write_str(&leaf.text),
            Expression::And(a, b) => write!(f, "{a}.and({b})"),
            Expression::Or(a, b) => write!(f, "{a}.or({b})"),
            Expression::Not(inner) => write!(f, "{inner}.not()"),
            Expression::Cflow(outer) => write!(f, "cflow({outer})"),
        }
    }
}

impl fmt::Debug for Pointcut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
