use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::FutureExt;
use tokio::time::Instant;
use tower::buffer::BufferLayer;
use tower::limit::ConcurrencyLimitLayer;
use tower::load_shed::LoadShedLayer;
use tower::retry::{Policy, RetryLayer};
use tower::timeout::TimeoutLayer;
use tower::{Service, ServiceBuilder, ServiceExt};
use tower_aspects::pointcut::{commands, named, queries};
use tower_aspects::{AdviceLayer, Call, Failure, FaultKind, Outcome, TimeLimit, Trace, Weave};

use crate::fixture::*;

#[tokio::test(start_paused = true)]
async fn a_timeout_layer_and_a_time_limit_give_the_same_fault() {
    let limit = Duration::from_secs(2);
    let layered = Weave::new()
        .layer(queries(), TimeoutLayer::new(limit))
        .around::<ShopFacade>(Counter::default());
    let limited =
        Weave::new().with(queries(), TimeLimit(limit)).around::<ShopFacade>(Counter::default());
    for shop in [layered.unwrap(), limited.unwrap()] {
        assert_eq!(shop.list_slowly(1).await, Ok(None));
        assert_eq!(shop.list_slowly(3).await.unwrap_err().kind(), FaultKind::Deadline);
    }
}

#[tokio::test]
async fn a_business_error_comes_through_a_layer_typed() {
    let weave = Weave::new().layer(commands(), TimeoutLayer::new(Duration::from_secs(60)));
    let shop = weave.around::<ShopFacade>(Counter::default()).unwrap();
    assert_eq!(shop.buy("moon".into()).await, Err(Error::SoldOut { item: "moon".into() }));
}

#[tokio::test(start_paused = true)]
async fn a_full_limit_on_one_method_blocks_no_other() {
    let weave = Weave::new().layer(named("list_slowly"), ConcurrencyLimitLayer::new(1));
    let (shop, start) = (weave.around::<ShopFacade>(Counter::default()).unwrap(), Instant::now());
    let other = shop.list_prices(1).map(|_| start.elapsed());
    let (_, _, waited) = tokio::join!(shop.list_slowly(5), shop.list_slowly(5), other);
    assert_eq!((waited, start.elapsed()), (Duration::ZERO, Duration::from_secs(10)));
}

#[tokio::test(start_paused = true)]
async fn load_is_shed_past_the_limit() {
    let weave =
        Weave::new().layer(queries(), ServiceBuilder::new().load_shed().concurrency_limit(1));
    let shop = weave.around::<ShopFacade>(Counter::default()).unwrap();
    let (first, second) = tokio::join!(shop.list_slowly(1), shop.list_slowly(1));
    assert_eq!((first, second.unwrap_err().kind()), (Ok(None), FaultKind::Overloaded));
    assert_eq!(shop.list_slowly(1).await, Ok(None));
}

#[test]
fn load_shedding_that_could_never_shed_is_refused() {
    let weave = Weave::new()
        .layer(queries(), LoadShedLayer::new())
        .layer(queries(), ConcurrencyLimitLayer::new(1));
    assert!(
        weave
            .around::<ShopFacade>(Counter::default())
            .err()
            .unwrap()
            .to_string()
            .contains("as one layer")
    );
}

#[tokio::test]
async fn a_retry_layer_runs_the_call_again() {
    #[derive(Clone)]
    struct WhileAway;
    impl Policy<Call<ShopFacade>, ShopReply, Error> for WhileAway {
        type Future = std::future::Ready<()>;

        fn retry(
            &mut self,
            _: &mut Call<ShopFacade>,
            outcome: &mut Outcome<ShopFacade>,
        ) -> Option<Self::Future> {
            outcome
                .as_ref()
                .is_err_and(|error| error.kind() == FaultKind::Unavailable)
                .then(|| std::future::ready(()))
        }

        fn clone_request(&mut self, call: &Call<ShopFacade>) -> Option<Call<ShopFacade>> {
            Some(call.clone())
        }
    }
    let shop = Weave::new()
        .layer(commands(), RetryLayer::new(WhileAway))
        .around::<ShopFacade>(Counter::default());
    assert_eq!(shop.unwrap().buy("flaky".into()).await, Ok(3));
}

#[tokio::test]
async fn advice_inside_a_buffer_runs_as_a_layer() {
    let journal = Journal::default();
    let layers =
        ServiceBuilder::new().layer(BufferLayer::new(4)).layer(AdviceLayer::new(journal.note("x")));
    let shop =
        Weave::new().layer(queries(), layers).around::<ShopFacade>(Counter::default()).unwrap();
    assert_eq!((shop.list_prices(1).await, shop.buy("tea".into()).await), (Ok(2), Ok(1)));
    assert_eq!(journal.take(), "<x x>");
}

#[tokio::test]
async fn the_instance_that_was_readied_is_the_one_called() {
    /// Answers with how often this very instance was polled.
    struct Counting(i32);
    impl Clone for Counting {
        fn clone(&self) -> Self {
            Self(0)
        }
    }
    impl Service<Call<ShopFacade>> for Counting {
        type Response = ShopReply;
        type Error = Error;
        type Future = std::future::Ready<Outcome<ShopFacade>>;

        fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Error>> {
            self.0 += 1;
            Poll::Ready(Ok(()))
        }

        fn call(&mut self, _: Call<ShopFacade>) -> Self::Future {
            std::future::ready(Ok(ShopReply::ListPrices { result: self.0 }))
        }
    }
    let mut service = ServiceBuilder::new().layer(AdviceLayer::new(Trace)).service(Counting(0));
    service.ready().await.unwrap();
    let reply =
        service.ready().await.unwrap().call(Call::new(ShopRequest::ListPrices { base: 0 })).await;
    assert!(matches!(reply, Ok(ShopReply::ListPrices { result: 2 })));

    let weave = Weave::new().layer(queries(), tower::layer::layer_fn(|_| Counting(0)));
    assert_eq!(weave.around::<ShopFacade>(Counter::default()).unwrap().list_prices(0).await, Ok(1));
}
