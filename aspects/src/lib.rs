//! Write business code once, behind a facade trait, and weave everything else onto it.
//!
//! ```
//! use tower_aspects::pointcut::{all, method};
//! use tower_aspects::{Fault, HandleErrors, Trace, Weave, facade};
//! use std::time::Duration;
//! use tower::timeout::TimeoutLayer;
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
//!     .layer(method(GreeterFacade::GREET), TimeoutLayer::new(Duration::from_secs(2)))
//!     .around::<GreeterFacade>(Polite)?;
//! assert_eq!(greeter.greet("world".into()).await?, "Hello, world");
//! # Ok(()) }
//! ```

extern crate self as tower_aspects;

// Each module imports only those above it.
mod fault;

mod join_point;

pub mod flow;

mod facade;

pub mod weave;

mod data;

mod builtin;

pub use builtin::bulkhead::Bulkhead;
pub use builtin::deliver_twice::DeliverTwice;
pub use builtin::handle_errors::HandleErrors;
pub use builtin::idempotent::{Idempotent, Receipt};
pub use builtin::load::Load;
pub use builtin::metrics::Metrics;
pub use builtin::throttle::Throttle;
pub use builtin::time_limit::TimeLimit;
pub use builtin::trace::Trace;
pub use builtin::validate_arguments::{ValidateArguments, ValidateWorded};
pub use data::load_level::LoadLevel;
pub use data::matches::all_matches;
pub use data::repository::Repository;
pub use data::storage;
pub use facade::call::Call;
pub use facade::method::Method;
#[doc(hidden)]
pub use facade::target::Dispatch;
pub use facade::target::{Facade, Outcome, Target};
pub use fault::{Failure, Fault, FaultKind};
pub use join_point::{JoinPoint, Kind};
pub use model::{Annotation, Model};
pub use pointcut::Pointcut;
pub use sync::{SyncRemote, SyncState, Tracked};
pub use tower_aspects_macros::{Failure, annotated, facade, rules};
pub use weave::advice::{Advice, Concern, Next, Profile};
pub use weave::advice_fn::{
    AfterFailing, AfterReturning, Around, Before, BeforeFn, after_failing, after_returning, around,
    before,
};
pub use weave::handle::{Binder, Handle};
pub use weave::layer::{AdviceLayer, AdviceService, CallService};
pub use weave::proceed::Proceed;
pub use weave::{Weave, WeaveError};

/// Which join points an aspect is woven on.
pub mod pointcut {
    pub use crate::weave::pointcut::*;
}

/// State sync: an edited entity is saved without a save call.
pub mod sync {
    pub use crate::builtin::on_write::OnWrite;
    pub use crate::builtin::sync_remote::SyncRemote;
    pub use crate::builtin::sync_state::SyncState;
    pub use crate::data::flush::{ErrorsMayCommit, apart, flush};
    pub use crate::data::tracked::{Editing, Tracked};
    pub use crate::data::write_hook::WriteHook;
}

/// What a type is: fields, facets, ids, relations, changes, criteria and pages.
pub mod model {
    pub use tower_aspects_macros::{Annotation, Model};
    pub use tower_aspects_model::*;
}

#[doc(hidden)]
pub mod __private {
    pub use crate::builtin::bulkhead::backlog::Backlog;

    #[cold]
    pub fn wrong_reply() -> crate::Fault {
        crate::Fault::internal(anyhow::anyhow!(
            "an aspect answered a call with the reply of another method"
        ))
    }
}
