//! The aspect that lets a query read the cache.

use tower_aspects::flow::{self, FlowValue};
use tower_aspects::{Advice, Call, Concern, JoinPoint, Kind, Next, Outcome, Profile, Target};

/// Lets the queries under its pointcut read the store's [`Cache`](crate::Cache).
///
/// Calls that those queries make do not inherit the permission, and a query inside a command always
/// reads the store. On a store with no cache the aspect does nothing. Never weave it on a query
/// that decides who may do what: the answer can be stale.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cached;

/// The flow value that grants cache access to one join point, and not to the calls that it makes.
#[derive(Clone)]
pub(super) struct CacheAccess(&'static JoinPoint);

impl FlowValue for CacheAccess {
    const FOLLOWS_SPAWN: bool = false;
}

impl CacheAccess {
    pub fn is_granted() -> bool {
        let is_granted =
            |Self(point)| flow::join_point().is_none_or(|own| std::ptr::eq(own, point));
        flow::get().is_some_and(is_granted)
    }
}

impl<T: Target> Advice<T> for Cached {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        flow::with(CacheAccess(call.join_point()), async { next.run(call).await }).await
    }

    fn profile(&self) -> Profile {
        Profile::new("Cached").inside(Concern::AUTHORIZATION)
    }

    fn accepts(&self, point: &JoinPoint) -> Result<(), String> {
        match point.kind() {
            Kind::Query | Kind::Route => Ok(()),
            _ => Err("only a query may read the cache".to_owned()),
        }
    }
}
