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
