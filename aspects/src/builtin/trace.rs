use tracing::field::{Empty, debug, display};
use tracing::{Instrument, Level, Span};

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::Failure;
use crate::flow::{self, TraceContext};
use crate::join_point::JoinPoint;
use crate::model::reflect::View;
use crate::weave::advice::{Advice, Next};

/// Opens a span named `call` for each call, with the method and any trace id. At debug level it
/// adds the arguments, in which a [`Secret`](crate::model::Secret) shows as `<secret>`.
///
/// ```
/// # use tower_aspects::{Fault, Weave, facade};
/// # #[facade]
/// # trait Greeter {
/// #     #[query]
/// #     async fn greet(&self, name: String) -> Result<String, Fault>;
/// # }
/// # struct Polite;
/// # impl Greeter for Polite {
/// #     async fn greet(&self, name: String) -> Result<String, Fault> { Ok(format!("Hello, {name}")) }
/// # }
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// use tower_aspects::{Trace, pointcut::all};
///
/// let greeter = Weave::new().with(all(), Trace).around::<GreeterFacade>(Polite)?;
/// // Whatever this call logs is inside the span `call{method=Greeter::greet}`.
/// greeter.greet("world".into()).await?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Trace;

fn span(point: &JoinPoint, arguments: View<'_>) -> Span {
    let trace = || {
        flow::get::<TraceContext>().map(|context| display(format!("{:032x}", context.trace_id())))
    };
    let span = tracing::info_span!("call", method = %point, trace = trace(), arguments = Empty);
    if tracing::enabled!(Level::DEBUG) && arguments != View::Unit {
        span.record("arguments", debug(arguments));
    }
    span
}

impl<T: Target> Advice<T> for Trace {
    fn around(
        &self,
        call: Call<T>,
        next: &impl Next<T>,
    ) -> impl Future<Output = Outcome<T>> + Send {
        let span = span(call.join_point(), call.arguments());
        let traced = async move {
            let outcome = next.run(call).await;
            match &outcome {
                Ok(_) => tracing::debug!("returned"),
                Err(error) => tracing::debug!(kind = ?error.kind(), "failed"),
            }
            outcome
        };
        traced.instrument(span)
    }
}
