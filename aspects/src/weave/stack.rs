//! The static chain. Adjacent advice nests as plain futures, so a call is boxed once, not per aspect.

use std::any::TypeId;
use std::sync::Arc;

use futures_util::future::Either;
use tower::Layer;
use tower::load_shed::LoadShedLayer;

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::weave::advice::{Advice, Next, Profile};
use crate::weave::layer::{CallService, ServiceNext};
use crate::weave::plan::Plan;
use crate::weave::pointcut::{Pointcut, RuntimeCondition};
use crate::weave::proceed::Proceed;
use crate::weave::type_name::short_name;

/// The aspects of a [`Weave`](crate::Weave), all of which fit target `T`.
pub trait Stack<T: Target> {
    #[doc(hidden)]
    type Depth: Depth;

    #[doc(hidden)]
    fn wrap<N: Next<T>>(&self, inner: N, plan: &mut Plan) -> impl Next<T> + use<Self, T, N>;
}

impl<T: Target> Stack<T> for () {
    type Depth = Depth0;

    fn wrap<N: Next<T>>(&self, inner: N, _: &mut Plan) -> impl Next<T> + use<T, N> {
        inner
    }
}

/// Advice in a [`Weave`](crate::Weave).
pub struct WithAdvice<A>(pub(super) Pointcut, pub(super) Arc<A>);

impl<T: Target, S: Stack<T>, A: Advice<T>> Stack<T> for (S, WithAdvice<A>) {
    type Depth = <S::Depth as Depth>::Deeper;

    fn wrap<N: Next<T>>(&self, inner: N, plan: &mut Plan) -> impl Next<T> + use<T, S, A, N> {
        let (outer, WithAdvice(pointcut, advice)) = self;
        let profile = advice.profile();
        let prechecks = profile.prechecks;
        let conditions = plan.add(pointcut, profile, &|point| advice.accepts(point));
        advice.woven_under(pointcut);
        let inner = Self::Depth::box_if_due(inner);
        outer.wrap(
            Advised(Arc::new(AdvisedInner {
                conditions,
                prechecks,
                advice: advice.clone(),
                inner,
            })),
            plan,
        )
    }
}

struct Advised<A, N>(Arc<AdvisedInner<A, N>>);

struct AdvisedInner<A, N> {
    conditions: Box<[RuntimeCondition]>,
    prechecks: bool,
    advice: Arc<A>,
    inner: N,
}

impl<A, N> Clone for Advised<A, N> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Target, A: Advice<T>, N: Next<T>> Next<T> for Advised<A, N> {
    // Unless this is inlined, each aspect copies the whole future, which doubles a chain's cost.
    #[inline(always)]
    fn run(&self, call: Call<T>) -> impl Future<Output = Outcome<T>> + Send {
        let AdvisedInner { conditions, prechecks, advice, inner } = &*self.0;
        match applies(conditions, &call) && (*prechecks || !call.is_precheck()) {
            true => Either::Left(advice.around(call, inner)),
            false => Either::Right(inner.run(call)),
        }
    }
}

#[inline]
fn applies<T: Target>(conditions: &[RuntimeCondition], call: &Call<T>) -> bool {
    conditions[call.join_point().index()].holds(call.join_point())
}

/// A tower layer in a [`Weave`](crate::Weave).
pub struct WithLayer<L>(pub(super) Pointcut, pub(super) L);

impl<T: Target, S: Stack<T>, L> Stack<T> for (S, WithLayer<L>)
where
    L: Layer<Proceed<T>, Service: CallService<T>> + 'static,
{
    // The layer's `Proceed` is a box already, so the count starts again.
    type Depth = Depth0;

    fn wrap<N: Next<T>>(&self, inner: N, plan: &mut Plan) -> impl Next<T> + use<T, S, L, N> {
        let (outer, WithLayer(pointcut, layer)) = self;
        let conditions = plan.add(pointcut, Profile::new(short_name::<L>()), &|_| {
            if TypeId::of::<L>() != TypeId::of::<LoadShedLayer>() {
                return Ok(());
            }
            Err("alone it never sheds; weave `ServiceBuilder::new().load_shed().concurrency_limit(n)` as one layer".into())
        });
        let inner = Proceed::new(inner);
        let service = ServiceNext::new(layer.layer(inner.clone()));
        outer.wrap(Layered(Arc::new((conditions, service, inner))), plan)
    }
}

struct Layered<T: Target, S>(Arc<(Box<[RuntimeCondition]>, S, Proceed<T>)>);

impl<T: Target, S> Clone for Layered<T, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Target, S: Next<T>> Next<T> for Layered<T, S> {
    fn run(&self, call: Call<T>) -> impl Future<Output = Outcome<T>> + Send {
        let (conditions, service, inner) = &*self.0;
        match applies(conditions, &call) && !call.is_precheck() {
            true => Either::Left(service.run(call)),
            false => Either::Right(inner.run(call)),
        }
    }
}

/// Counts advice in the type system and boxes the chain after every sixth. Without that, a deep
/// stack overflows rustc's recursion limit and its future grows to many kilobytes.
pub trait Depth {
    type Deeper: Depth;

    fn box_if_due<T: Target, N: Next<T>>(inner: N) -> impl Next<T> + use<Self, T, N>;
}

macro_rules! depths {
    ($($depth:ident, $deeper:ident, $box_if_due:path;)*) => {$(
        pub enum $depth {}

        impl Depth for $depth {
            type Deeper = $deeper;

            fn box_if_due<T: Target, N: Next<T>>(inner: N) -> impl Next<T> + use<T, N> {
                $box_if_due(inner)
            }
        }
    )*};
}

depths! {
    Depth0, Depth1, Proceed::new;
    Depth1, Depth2, std::convert::identity;
    Depth2, Depth3, std::convert::identity;
    Depth3, Depth4, std::convert::identity;
    Depth4, Depth5, std::convert::identity;
    Depth5, Depth0, std::convert::identity;
}
