use std::time::Duration;

use tower_aspects::flow::{self, Peer, Principal};
use tower_aspects::pointcut::commands;
use tower_aspects::{Failure, FaultKind, Handle, Throttle, Weave};

use crate::fixture::*;

fn shop(throttle: Throttle) -> Handle<ShopFacade> {
    Weave::new().with(commands(), throttle).around::<ShopFacade>(Counter::default()).unwrap()
}

async fn refused(shop: &Handle<ShopFacade>, from: &str, item: &str) -> bool {
    let outcome = flow::with(Peer(from.parse().unwrap()), shop.buy(item.into())).await;
    outcome.is_err_and(|error| error.kind() == FaultKind::Throttled)
}

#[tokio::test(start_paused = true)]
async fn each_client_has_its_own_allowance_each_minute() {
    let shop = shop(Throttle::per_minute(1));
    assert!(!refused(&shop, "192.0.2.1", "tea").await);
    assert!(refused(&shop, "::ffff:192.0.2.1", "tea").await);
    assert!(!flow::with(Principal("clerk".into()), refused(&shop, "192.0.2.1", "tea")).await);
    assert!(!refused(&shop, "2001:db8::1", "tea").await);
    assert!(refused(&shop, "2001:db8::2", "tea").await);
    tokio::time::advance(Duration::from_secs(60)).await;
    assert!(!refused(&shop, "192.0.2.1", "tea").await);
}

#[tokio::test(start_paused = true)]
async fn only_the_chosen_failures_use_up_the_allowance() {
    let shop = shop(Throttle::per_minute(2).counting_only(FaultKind::Conflict));
    for item in ["tea", "tea", "moon", "tea", "moon"] {
        assert!(!refused(&shop, "192.0.2.1", item).await);
    }
    assert!(refused(&shop, "192.0.2.1", "tea").await);
}

#[tokio::test(start_paused = true)]
async fn a_principal_can_be_limited_wherever_it_calls_from() {
    let shop = shop(Throttle::per_minute(1).counting_principals());
    for (name, from, is_refused) in
        [("ana", "192.0.2.1", false), ("ana", "192.0.2.2", true), ("bo", "192.0.2.1", false)]
    {
        let outcome = flow::with(Principal(name.into()), refused(&shop, from, "tea")).await;
        assert_eq!(outcome, is_refused, "{name} from {from}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_new_client_is_served_and_a_busy_one_stays_limited_however_many_addresses_call() {
    let shop = shop(Throttle::per_minute(2));
    for is_refused in [false, false, true] {
        assert_eq!(refused(&shop, "192.0.2.1", "tea").await, is_refused);
    }
    for address in (0..110_000).map(std::net::Ipv4Addr::from_bits) {
        assert!(!refused(&shop, &address.to_string(), "tea").await, "{address}");
    }
    assert!(refused(&shop, "192.0.2.1", "tea").await);
}
