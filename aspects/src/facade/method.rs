use std::fmt;
use std::marker::PhantomData;

use crate::facade::target::Facade;
use crate::join_point::JoinPoint;

/// Names one method of facade `F`. `#[facade]` makes a constant for each, such as
/// `GreeterFacade::GREET`, so that what refers to a renamed method does not compile.
pub struct Method<F>(usize, PhantomData<fn() -> F>);

impl<F: Facade> Method<F> {
    #[doc(hidden)]
    pub const fn at(index: usize) -> Self {
        Self(index, PhantomData)
    }

    /// The method's join point.
    pub fn join_point(self) -> &'static JoinPoint {
        &F::join_points()[self.0]
    }
}

impl<F> Copy for Method<F> {}

impl<F> Clone for Method<F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F: Facade> fmt::Debug for Method<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.join_point())
    }
}
