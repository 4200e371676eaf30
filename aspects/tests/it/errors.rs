use tower_aspects::model::Violation;
use tower_aspects::pointcut::{all, commands};
use tower_aspects::{Call, Failure, Fault, FaultKind, HandleErrors, Metrics, Weave};

use crate::fixture::*;

#[tokio::test]
async fn a_panic_becomes_a_fault_whose_text_stays_out_of_the_message() {
    let shop = Weave::new()
        .with(all(), HandleErrors::default())
        .around::<ShopFacade>(Counter::default())
        .unwrap();
    let Err(Error::Fault(fault)) = shop.buy("bomb".into()).await else {
        panic!("expected a fault")
    };
    assert_eq!(
        (fault.kind(), fault.to_string().as_str()),
        (FaultKind::Panic, "Something went wrong on our side.")
    );
    assert_eq!(fault.cause().unwrap().to_string(), "panicked: the fuse was lit");
    assert_eq!(fault.incident().unwrap().len(), 16);
    assert_eq!(shop.buy("tea".into()).await, Ok(2));
}

#[tokio::test]
async fn handlers_are_chosen_by_kind_and_leave_business_errors_alone() {
    let handlers = HandleErrors::default()
        .on(FaultKind::Conflict, |_, _| Fault::new(FaultKind::Internal, "Not for business errors."))
        .on(FaultKind::Unavailable, |_, point| {
            Fault::new(FaultKind::Overloaded, format!("{point} is busy."))
        });
    let shop =
        Weave::new().with(commands(), handlers).around::<ShopFacade>(Counter::default()).unwrap();
    assert_eq!(
        shop.buy("flaky".into()).await,
        Err(Fault::new(FaultKind::Overloaded, "Shop::buy is busy.").into())
    );
    assert_eq!(shop.buy("moon".into()).await, Err(Error::SoldOut { item: "moon".into() }));
}

#[tokio::test]
async fn a_call_with_unreadable_arguments_never_reaches_business_code() {
    let shop = Weave::new().around::<ShopFacade>(Counter::default()).unwrap();
    let defects = Violation::new("item", "required", "A value is required.").into();
    let error = shop
        .run(Call::new(ShopRequest::Buy { item: String::new() }).with_defects(defects))
        .await
        .err()
        .unwrap();
    assert_eq!(
        (error.kind(), error.as_fault().unwrap().violations()[0].path.as_str()),
        (FaultKind::Invalid, "item")
    );
    assert_eq!(shop.buy("tea".into()).await, Ok(1));
}

#[tokio::test]
async fn metrics_count_calls_by_method_and_outcome() {
    let metrics = Metrics::default();
    let shop =
        Weave::new().with(all(), metrics.clone()).around::<ShopFacade>(Counter::default()).unwrap();
    for item in ["tea", "tea", "moon"] {
        let _ = shop.buy(item.into()).await;
    }
    assert!(futures_util::FutureExt::now_or_never(shop.list_slowly(9)).is_none());
    let text = metrics.to_string();
    for line in [
        r#"calls_total{method="Shop::buy",outcome="ok"} 2"#,
        r#"calls_total{method="Shop::buy",outcome="conflict"} 1"#,
        r#"calls_total{method="Shop::list_slowly",outcome="cancelled"} 1"#,
        r#"call_duration_seconds_bucket{method="Shop::buy",le="+Inf"} 3"#,
    ] {
        assert!(text.lines().any(|written| written == line), "{line} is not in\n{text}");
    }
}
