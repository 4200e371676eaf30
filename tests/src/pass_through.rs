//! A facade that does next to nothing, to measure what weaving itself costs.

use tower_aspects::pointcut::all;
use tower_aspects::{Advice, Call, Fault, Handle, Next, Outcome, Target, Weave, facade};

/// Counts.
#[facade]
pub trait Counter {
    /// The number after this one.
    #[query]
    async fn next(&self, number: u64) -> Result<u64, Fault>;
}

struct ByOne;

impl Counter for ByOne {
    async fn next(&self, number: u64) -> Result<u64, Fault> {
        Ok(number + 1)
    }
}

struct Pass;

impl<T: Target> Advice<T> for Pass {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        next.run(call).await
    }
}

/// The facade under five aspects, each of which only proceeds.
pub fn five_aspects() -> Handle<CounterFacade> {
    let weave = Weave::new().with(all(), Pass).with(all(), Pass).with(all(), Pass);
    weave.with(all(), Pass).with(all(), Pass).around(ByOne).unwrap()
}
