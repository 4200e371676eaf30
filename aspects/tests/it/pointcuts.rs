use tower_aspects::pointcut::*;
use tower_aspects::{
    Advice, Call, Concern, Facade, Fault, Handle, Next, Outcome, Profile, SyncState, Target, Trace,
    Weave, facade,
};

use crate::fixture::*;

fn matched(pointcut: Pointcut) -> Vec<&'static str> {
    let shop = Weave::new().with(pointcut, Trace).around::<ShopFacade>(Counter::default()).unwrap();
    let woven = shop.report().methods().iter().filter(|method| !method.aspects().is_empty());
    woven.map(|method| method.join_point().name()).collect()
}

fn refusal<S: tower_aspects::weave::Stack<ShopFacade>>(weave: Weave<S>) -> String {
    weave.around::<ShopFacade>(Counter::default()).err().expect("the weave is refused").to_string()
}

#[test]
fn pointcuts_select_by_facade_name_kind_and_annotation() {
    assert_eq!(matched(within::<ShopFacade>()).len(), 4);
    assert_eq!(matched(named("list_*")), ["list_prices", "list_slowly"]);
    assert_eq!(matched(named("Sh*::*_in")), ["sign_in"]);
    assert_eq!(matched(commands().or(workflows())), ["buy", "sign_in"]);
    assert_eq!(matched(queries().and(!annotated::<Cost>())), ["list_slowly"]);
    assert_eq!(matched(annotated_where(|cost: &Cost| cost.0 > 5)), ["buy"]);
    assert_eq!(matched(method(ShopFacade::BUY)), ["buy"]);
    assert_eq!(method(ShopFacade::SIGN_IN).to_string(), "method(ShopFacade::SIGN_IN)");
    assert_eq!(matched(internal()), ["sign_in"]);
    assert_eq!(matched(with_secrets()), ["sign_in"]);
}

#[test]
fn a_pointcut_that_matches_nothing_fails_and_names_the_nearest_methods() {
    let typo = refusal(Weave::new().with(commands().or(named("lsit_*")), Trace));
    assert!(
        typo.contains(r#"named("lsit_*"), in the pointcut of Trace, matches nothing"#),
        "{typo}"
    );
    assert!(typo.contains("The nearest are Shop::list_prices, Shop::list_slowly"), "{typo}");
    let empty = refusal(Weave::new().with(commands().and(queries()), Trace));
    assert!(
        empty.contains("commands().and(queries()), the pointcut of Trace, matches nothing"),
        "{empty}"
    );
    assert!(refusal(Weave::new().with(cflow(route("GET /typo")), Trace)).contains("Weave::beside"));
}

struct Atomic;

impl<T: Target> Advice<T> for Atomic {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        next.run(call).await
    }

    fn profile(&self) -> Profile {
        Profile::new("Atomic").provides(Concern::TRANSACTION)
    }
}

#[test]
fn an_order_that_cannot_work_fails_and_says_which_must_be_outside() {
    let reversed =
        refusal(Weave::new().with(commands(), SyncState::new()).with(commands(), Atomic));
    assert!(
        reversed.contains("Atomic must be outside SyncState: list it earlier (on Shop::buy)"),
        "{reversed}"
    );
    let missing = refusal(Weave::new().with(queries(), Atomic).with(commands(), SyncState::new()));
    assert!(
        missing.contains("SyncState needs a transaction outside it, and there is none"),
        "{missing}"
    );
}

#[facade]
trait Window {
    #[query]
    async fn browse(&self) -> Result<i32, Fault>;
    #[query]
    async fn inspect(&self) -> Result<i32, Fault>;
}

struct Front(Handle<ShopFacade>);

impl Window for Front {
    async fn browse(&self) -> Result<i32, Fault> {
        tokio::task::yield_now().await;
        self.0.list_prices(1).await.map_err(Fault::internal)
    }

    async fn inspect(&self) -> Result<i32, Fault> {
        self.0.list_prices(1).await.map_err(Fault::internal)
    }
}

#[tokio::test]
async fn cflow_applies_only_while_inside_a_matching_call() {
    let journal = Journal::default();
    let weave = Weave::new().beside(WindowFacade::join_points());
    let weave = weave.with(queries().and(cflow(named("browse"))), journal.note("x"));
    let shop = weave.around::<ShopFacade>(Counter::default()).unwrap();
    let window = Weave::new().around::<WindowFacade>(Front(shop.clone())).unwrap();
    let _ = tokio::join!(window.browse(), window.inspect(), shop.list_prices(1));
    assert_eq!(journal.take(), "<x x>");
    assert_eq!(
        shop.report().methods()[0].aspects()[0].condition(),
        Some(r#"cflow(named("browse"))"#)
    );
}

#[test]
fn the_report_lists_each_methods_aspects_in_order_across_weaves() {
    let inner = Weave::new()
        .with(commands(), Atomic)
        .with(all(), None::<Trace>)
        .with(commands(), SyncState::new());
    let shop = Weave::new()
        .with(!internal(), Trace)
        .over(&inner.around::<ShopFacade>(Counter::default()).unwrap());
    assert_eq!(
        shop.unwrap().report().to_string(),
        "Shop::list_prices (query)\n    Trace\nShop::list_slowly (query)\n    Trace\n\
         Shop::buy (command)\n    Trace\n    Atomic\n    SyncState\nShop::sign_in (workflow, internal)\n"
    );
}

#[test]
fn an_aspect_that_a_cflow_can_leave_without_its_transaction_is_reported() {
    let browsing = || cflow(method(WindowFacade::BROWSE));
    let warnings = |one: Pointcut, other: Option<Pointcut>, sync: Pointcut| {
        let weave = Weave::new()
            .with(commands().and(one), Atomic)
            .with(commands().and(other.clone().unwrap_or(all())), other.map(|_| Atomic))
            .with(commands().and(sync), SyncState::new());
        weave.around::<ShopFacade>(Counter::default()).unwrap().report().warnings().to_vec()
    };
    let expected = "depending on cflow(method(WindowFacade::BROWSE)), SyncState needs a transaction \
                    outside it, and there is none (on Shop::buy)";
    assert_eq!(warnings(browsing(), None, all()), [expected]);
    assert_eq!(warnings(browsing(), None, !browsing()), [expected]);
    assert!(warnings(browsing(), None, browsing()).is_empty());
    assert!(warnings(browsing(), Some(!browsing()), all()).is_empty());
}
