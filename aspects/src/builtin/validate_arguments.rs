use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::Fault;
use crate::join_point::JoinPoint;
use crate::model::Violations;
use crate::model::facet::{English, Messages, Validator, check_declarations};
use crate::model::reflect::View;
use crate::weave::advice::{Advice, Concern, Next, Profile};

/// Refuses a call whose arguments break their facets, and lists every violation along with
/// whatever the transport could not read.
///
/// Weaving fails if the facets of a method's types contradict each other.
///
/// ```
/// use tower_aspects::{Fault, FaultKind, ValidateArguments, Weave, facade, pointcut::all};
///
/// #[facade]
/// trait Greeter {
///     #[query]
///     async fn greet(&self, #[facet(min_length = 1)] name: String) -> Result<String, Fault>;
/// }
///
/// # struct Polite;
/// # impl Greeter for Polite {
/// #     async fn greet(&self, name: String) -> Result<String, Fault> { Ok(format!("Hello, {name}")) }
/// # }
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// let greeter = Weave::new().with(all(), ValidateArguments).around::<GreeterFacade>(Polite)?;
/// let refused = greeter.greet(String::new()).await.unwrap_err();
/// assert_eq!((refused.kind(), refused.violations().len()), (FaultKind::Invalid, 1));
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct ValidateArguments;

impl ValidateArguments {
    /// The same aspect with other sentences, such as a translation.
    pub fn worded<M: Messages + 'static>(messages: M) -> ValidateWorded<M> {
        ValidateWorded(messages)
    }
}

/// [`ValidateArguments`] with sentences of your own.
#[derive(Clone, Debug)]
pub struct ValidateWorded<M>(M);

impl<T: Target> Advice<T> for ValidateArguments {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        check(call.arguments(), call.defects(), &English)?;
        next.run(call).await
    }

    fn profile(&self) -> Profile {
        profile()
    }

    fn accepts(&self, point: &JoinPoint) -> Result<(), String> {
        accepts(point)
    }
}

impl<T: Target, M: Messages + 'static> Advice<T> for ValidateWorded<M> {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        check(call.arguments(), call.defects(), &self.0)?;
        next.run(call).await
    }

    fn profile(&self) -> Profile {
        profile()
    }

    fn accepts(&self, point: &JoinPoint) -> Result<(), String> {
        accepts(point)
    }
}

/// Authorization goes first, so that a refused caller does not learn the validation rules.
fn profile() -> Profile {
    Profile::new("ValidateArguments").inside(Concern::AUTHORIZATION)
}

fn accepts(point: &JoinPoint) -> Result<(), String> {
    [point.arguments(), point.result()]
        .into_iter()
        .try_for_each(check_declarations)
        .map_err(|contradictions| contradictions.to_string())
}

#[inline]
fn check(
    arguments: View<'_>,
    defects: Option<&Violations>,
    messages: &dyn Messages,
) -> Result<(), Fault> {
    let validator = Validator::worded(messages).given_defects(defects.map_or(&[], |all| all));
    let verdict = match arguments {
        View::Record(arguments) => validator.arguments(arguments),
        _ => Ok(()),
    };
    let Some(defects) = defects else { return Ok(verdict?) };
    let mut all = defects.clone();
    all.merge(verdict.err().unwrap_or_default());
    Err(all.into())
}
