//! Advice from plain async functions.

use crate::facade::call::Call;
use crate::facade::target::{Facade, Outcome, Target};
use crate::weave::advice::{Advice, Next, Profile};
use crate::weave::proceed::Proceed;
use crate::weave::type_name::short_name;

/// An `async fn(&mut Call<T>) -> Result<(), T::Error>`.
pub trait BeforeFn<'a, T: Target>: Fn(&'a mut Call<T>) -> Self::Future {
    /// What the function returns, which may borrow the call.
    type Future: Future<Output = Result<(), T::Error>> + Send;
}

impl<'a, T: Target, F, R> BeforeFn<'a, T> for F
where
    F: Fn(&'a mut Call<T>) -> R,
    R: Future<Output = Result<(), T::Error>> + Send,
{
    type Future = R;
}

macro_rules! advice_from_fn {
    ($(#[$doc:meta])* $constructor:ident, $type:ident) => {
        $(#[$doc])*
        pub fn $constructor<F>(function: F) -> $type<F> {
            $type(function)
        }

        #[doc = concat!("The advice that [`", stringify!($constructor), "`] makes.")]
        #[derive(Clone)]
        pub struct $type<F>(F);

        impl<F> $type<F> {
            fn named() -> Profile {
                Profile::new(format!("{}({})", stringify!($constructor), short_name::<F>()))
            }
        }
    };
}

advice_from_fn! {
    /// Runs `async fn(&mut Call<T>) -> Result<(), T::Error>` first. An error skips the call.
    before, Before
}

advice_from_fn! {
    /// Runs `async fn(Call<F>, F::Reply) -> Outcome<F>` after a call that succeeded.
    after_returning, AfterReturning
}

advice_from_fn! {
    /// Runs `async fn(Call<F>, F::Error) -> Outcome<F>` after a call that failed. It may recover.
    after_failing, AfterFailing
}

advice_from_fn! {
    /// Runs `async fn(Call<T>, Proceed<T>) -> Outcome<T>` in place of the call.
    around, Around
}

impl<T: Target, F> Advice<T> for Before<F>
where
    F: for<'a> BeforeFn<'a, T> + Send + Sync + 'static,
{
    async fn around(&self, mut call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        (self.0)(&mut call).await?;
        next.run(call).await
    }

    fn profile(&self) -> Profile {
        Self::named()
    }
}

impl<T: Facade, F, R> Advice<T> for AfterReturning<F>
where
    F: Fn(Call<T>, T::Reply) -> R + Send + Sync + 'static,
    R: Future<Output = Outcome<T>> + Send,
{
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let reply = next.run(call.clone()).await?;
        (self.0)(call, reply).await
    }

    fn profile(&self) -> Profile {
        Self::named()
    }
}

impl<T: Facade, F, R> Advice<T> for AfterFailing<F>
where
    F: Fn(Call<T>, T::Error) -> R + Send + Sync + 'static,
    R: Future<Output = Outcome<T>> + Send,
{
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        match next.run(call.clone()).await {
            Err(error) => (self.0)(call, error).await,
            reply => reply,
        }
    }

    fn profile(&self) -> Profile {
        Self::named()
    }
}

impl<T: Target, F, R> Advice<T> for Around<F>
where
    F: Fn(Call<T>, Proceed<T>) -> R + Send + Sync + 'static,
    R: Future<Output = Outcome<T>> + Send,
{
    fn around(
        &self,
        call: Call<T>,
        next: &impl Next<T>,
    ) -> impl Future<Output = Outcome<T>> + Send {
        (self.0)(call, Proceed::new(next.clone()))
    }

    fn profile(&self) -> Profile {
        Self::named()
    }
}
