//! Write business code once, behind a facade trait, and weave everything else onto it.
//!
//! ```
//! use tower_aspects::pointcut::{all, named};
//! use tower_aspects::{Fault, HandleErrors, Trace, Weave, facade};
//! use std::time::Duration;
//!
//! #[facade]
//! trait Greeter {
//!     #[query]
//!     async fn greet(&self, name: String) -> Result<String, Fault>;
//! }
//!
//! struct Polite;
//!
//! impl Greeter for Polite {
//!     async fn greet(&self, name: String) -> Result<String, Fault> {
//!         Ok(format!("Hello, {name}"))
//!     }
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> anyhow::Result<()> {
//! let greeter = Weave::new()
//!     .with(all(), Trace)
//!     .with(all(), HandleErrors::default())
//!     .layer(named("greet"), tower::timeout::TimeoutLayer::new(Duration::from_secs(2)))
//!     .around::<GreeterFacade>(Polite)?;
//! assert_eq!(greeter.greet("world".into()).await?, "Hello, world");
//! # Ok(()) }
//! ```

extern crate self as tower_aspects;

mod advice;
mod advice_fn;
mod call;
mod fault;
pub mod flow;
mod handle;
mod handle_errors;
mod idempotency;
mod join_point;
mod layer;
mod load;
mod matches;
mod method;
mod metrics;
pub mod pointcut;
mod proceed;
mod projection;
mod repository;
pub mod storage;
pub mod sync;
mod target;
mod throttle;
mod time_limit;
mod trace;
mod validation;
pub mod weave;

pub use advice::{Advice, Concern, Next, Profile};
pub use advice_fn::{
    AfterFailing, AfterReturning, Around, Before, BeforeFn, after_failing, after_returning, around,
    before,
};
pub use call::Call;
pub use fault::{Failure, Fault, FaultKind};
pub use handle::{Binder, Handle};
pub use handle_errors::HandleErrors;
pub use idempotency::{DeliverTwice, Idempotent, Receipt};
pub use join_point::{JoinPoint, Kind};
pub use layer::{AdviceLayer, AdviceService, CallService};
pub use load::{Load, LoadLevel};
pub use matches::all_matches;
pub use method::Method;
pub use metrics::Metrics;
pub use model::{Annotation, Model};
pub use pointcut::Pointcut;
pub use proceed::Proceed;
pub use repository::Repository;
pub use sync::{SyncRemote, SyncState, Tracked};
#[doc(hidden)]
pub use target::Dispatch;
pub use target::{Facade, Outcome, Target};
pub use throttle::Throttle;
pub use time_limit::TimeLimit;
pub use tower_aspects_macros::{Failure, annotated, facade, rules};
pub use trace::Trace;
pub use validation::{ValidateArguments, ValidateWorded};
pub use weave::{Weave, WeaveError};

/// What a type is: fields, facets, ids, relations, changes, criteria and pages.
pub mod model {
    pub use tower_aspects_macros::{Annotation, Model};
    pub use tower_aspects_model::*;
}

#[doc(hidden)]
pub mod __private {
    #[cold]
    pub fn wrong_reply() -> crate::Fault {
        crate::Fault::internal(anyhow::anyhow!(
            "an aspect answered a call with the reply of another method"
        ))
    }
}
