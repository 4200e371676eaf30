use tower::ServiceBuilder;
use tower_aspects::flow::{self, Flow, FlowValue, TraceContext, WireValue};
use tower_aspects::pointcut::all;
use tower_aspects::{LoadLevel, Weave};

use crate::fixture::*;

#[derive(Clone, Debug, PartialEq)]
struct EndsWithCall;

impl FlowValue for EndsWithCall {
    const FOLLOWS_SPAWN: bool = false;
}

#[tokio::test(start_paused = true)]
async fn calls_that_interleave_on_one_thread_do_not_see_each_others_flow() {
    let shop = Weave::new().around::<ShopFacade>(Counter::default()).unwrap();
    let seen = tokio::join!(
        flow::with(Label("a"), shop.list_slowly(2)),
        flow::with(Label("b"), shop.list_slowly(1)),
        shop.list_slowly(1)
    );
    assert_eq!(seen, (Ok(Some("a".into())), Ok(Some("b".into())), Ok(None)));
}

#[tokio::test]
async fn the_flow_crosses_a_buffer_and_a_layer_that_spawns() {
    let spawning = ServiceBuilder::new()
        .buffer(4)
        .map_future(|future| async { tokio::spawn(future).await.unwrap() });
    let shop =
        Weave::new().layer(all(), spawning).around::<ShopFacade>(Counter::default()).unwrap();
    assert_eq!(flow::with(Label("a"), shop.list_slowly(0)).await, Ok(Some("a".into())));
    assert_eq!(shop.list_slowly(0).await, Ok(None));
}

#[tokio::test]
async fn a_spawned_task_inherits_only_what_follows_a_spawn() {
    let look = || async { (flow::get::<Label>(), flow::get::<EndsWithCall>()) };
    let spawned =
        async { (flow::spawn(look()).await.unwrap(), tokio::spawn(look()).await.unwrap()) };
    let seen =
        flow::with(Label("outer"), flow::with(EndsWithCall, flow::with(Label("inner"), spawned)))
            .await;
    assert_eq!(seen, ((Some(Label("inner")), None), (None, None)));
}

#[tokio::test]
async fn a_captured_flow_continues_whole_on_another_thread() {
    let captured = flow::with(EndsWithCall, async { Flow::current() }).await;
    let resumed = captured.scope(async { flow::get::<EndsWithCall>() });
    let seen =
        std::thread::spawn(|| futures_util::FutureExt::now_or_never(resumed)).join().unwrap();
    assert_eq!(seen, Some(Some(EndsWithCall)));
}

#[tokio::test]
async fn a_value_can_be_hidden_and_a_panic_leaves_none_behind() {
    assert_eq!(
        flow::with(Label("a"), flow::without::<Label, _>(async { flow::get::<Label>() })).await,
        None
    );
    let shop = Weave::new().around::<ShopFacade>(Counter::default()).unwrap();
    assert!(
        tokio::spawn(async move { flow::with(Label("a"), shop.buy("bomb".into())).await })
            .await
            .is_err()
    );
    assert_eq!((flow::get::<Label>(), flow::join_point().map(ToString::to_string)), (None, None));
}

#[test]
fn a_malformed_trace_context_is_ignored() {
    let context = TraceContext::root();
    assert_eq!(TraceContext::from_header(&context.to_header()).unwrap(), Some(context));
    let (trace, parent) = ("1".repeat(32), "a".repeat(16));
    for text in [
        format!("ff-{trace}-{parent}-01"),
        format!("00-{trace}-{parent}-01-more"),
        format!("00-{}-{parent}-01", "0".repeat(32)),
        format!("00-{trace}-{}-01", "A".repeat(16)),
    ] {
        assert_eq!(TraceContext::from_header(&text).unwrap(), None, "{text}");
    }
    assert!(TraceContext::from_header(&format!("01-{trace}-{parent}-01-more")).unwrap().is_some());
}

#[test]
fn a_remote_load_level_is_capped() {
    assert_eq!(
        LoadLevel::from_header("200").unwrap(),
        Some(LoadLevel::depth(LoadLevel::MAX_REMOTE_DEPTH))
    );
    let level = LoadLevel::SHALLOW.including(["author"]);
    assert_eq!(LoadLevel::from_header(&level.to_header()).unwrap(), Some(level));
    assert!(LoadLevel::from_header("deep").is_err());
}

#[test]
fn load_levels_hash_alike_just_when_they_are_equal() {
    use std::hash::{BuildHasher, RandomState};
    use tower_aspects::LoadLevel;

    let hasher = RandomState::new();
    let with = |depth, field: &str| LoadLevel::depth(depth).including([field]);
    let levels = [LoadLevel::SHALLOW, with(0, "a"), with(0, "b"), with(1, "a"), with(1, "b")];
    for (one, other) in levels.iter().flat_map(|one| levels.iter().map(move |other| (one, other))) {
        assert_eq!(
            hasher.hash_one(one) == hasher.hash_one(other),
            one == other,
            "{one:?} {other:?}"
        );
    }
}

#[test]
fn an_idempotency_key_is_the_same_in_quotes() {
    use tower_aspects::flow::{IdempotencyKey, WireValue};

    let read = |text| IdempotencyKey::from_header(text).unwrap().unwrap().as_str().to_owned();
    assert_eq!(read(r#""0123456789abcdef""#), "0123456789abcdef");
    assert_eq!(read(r#""0123456789abcd""#), r#""0123456789abcd""#, "too short without them");
    assert_eq!(read(r#""0123456789abcdef"#), r#""0123456789abcdef"#);
}
