//! On a paused clock, so that each call's waiting is exact.

use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::{Instant, sleep, timeout};
use tower_aspects::flow::{self, Flow, Principal};
use tower_aspects::pointcut::{all, method};
use tower_aspects::{Bulkhead, Call, Handle, Proceed, Weave, around};
use tower_aspects_persistence::{Store, Transaction};

use crate::fixture::*;

fn shop(slots: usize) -> Handle<ShopFacade> {
    let weave = Weave::new().with(method(ShopFacade::LIST_SLOWLY), Bulkhead::new(slots));
    weave.around(Counter::default()).unwrap()
}

/// Makes a one-second call for each letter, as that client. Returns the second in which each ends.
async fn endings(shop: &Handle<ShopFacade>, clients: &str) -> Vec<u64> {
    let start = Instant::now();
    let call = async |client: char| {
        flow::with(Principal(client.to_string().into()), shop.list_slowly(1)).await.unwrap();
        start.elapsed().as_secs()
    };
    join_all(clients.chars().map(call)).await
}

#[tokio::test(start_paused = true)]
async fn calls_wait_for_a_slot_and_those_outside_the_pointcut_do_not() {
    let (shop, start) = (shop(2), Instant::now());
    let cheap = async { shop.list_prices(1).await.map(|_| start.elapsed()) };
    let (costly, cheap) = tokio::join!(endings(&shop, "abcde"), cheap);
    assert_eq!((costly, cheap), (vec![1, 1, 2, 2, 3], Ok(Duration::ZERO)));
}

#[tokio::test(start_paused = true)]
async fn clients_take_turns_and_none_gets_every_slot() {
    assert_eq!(endings(&shop(1), "aaaab").await, [1, 2, 4, 5, 3]);
    assert_eq!(endings(&shop(3), "aaaab").await, [1, 1, 2, 2, 1]);
}

#[tokio::test(start_paused = true)]
async fn callers_who_give_up_leave_no_slot_taken() {
    let shop = shop(1);
    assert!(timeout(Duration::from_millis(10), endings(&shop, "abc")).await.is_err());
    assert_eq!(endings(&shop, "d").await, [1]);
}

#[tokio::test(start_paused = true)]
async fn work_that_outlives_its_caller_keeps_the_slot() {
    async fn detach(call: Call<ShopFacade>, next: Proceed<ShopFacade>) -> Result<ShopReply, Error> {
        tokio::spawn(Flow::current().scope(sleep(Duration::from_secs(5))));
        next.run(call).await
    }
    let weave = Weave::new().with(all(), Bulkhead::new(1)).with(all(), around(detach));
    assert_eq!(endings(&weave.around(Counter::default()).unwrap(), "ab").await, [1, 6]);
}

#[tokio::test(start_paused = true)]
async fn a_nested_call_shares_its_callers_slot() {
    let weave = Weave::new().with(all(), Bulkhead::new(1));
    let inner: Handle<ShopFacade> = weave.around(Counter::default()).unwrap();
    let outer = weave.around::<ShopFacade>(inner).unwrap();
    assert_eq!(timeout(Duration::from_secs(9), endings(&outer, "ab")).await, Ok(vec![1, 2]));
}

#[test]
fn it_cannot_be_woven_inside_a_transaction() {
    let buying = || method(ShopFacade::BUY);
    let weave = Weave::new()
        .with(buying(), Transaction::read_write(&Store::memory()))
        .with(buying(), Bulkhead::new(2));
    let refusal = weave.around::<ShopFacade>(Counter::default()).err().unwrap().to_string();
    assert!(refusal.contains("Bulkhead(2) must be outside Transaction"), "{refusal}");
}

#[tokio::test]
async fn a_call_inside_a_transaction_does_not_wait_for_a_slot() {
    let shop = Weave::new().with(all(), Bulkhead::new(1)).around::<ShopFacade>(Counter::default());
    let shop = shop.unwrap();
    let mut holder = Box::pin(shop.list_slowly(3_600));
    assert!(futures_util::FutureExt::now_or_never(&mut holder).is_none());
    let (inner, policy) = (shop.clone(), Transaction::read_write(&Store::memory()));
    assert_eq!(policy.run(async move { inner.list_prices(1).await }).await, Ok(2));
}
