use std::sync::atomic::Ordering;

use tower::ServiceExt;
use tower_aspects::model::reflect::View;
use tower_aspects::pointcut::{all, commands, named};
use tower_aspects::{
    Advice, Call, Facade, Failure, Fault, FaultKind, Handle, Next, Outcome, Proceed, Target, Weave,
    after_failing, after_returning, around, before, facade,
};

use crate::fixture::*;

#[tokio::test]
async fn aspects_nest_outermost_first_however_many_there_are() {
    let journal = Journal::default();
    macro_rules! noted {
        ($($name:literal)*) => { Weave::new()$(.with(all(), journal.note($name)))* };
    }
    let weave =
        noted!("a" "b" "c" "d" "e" "f" "g" "h" "i" "j" "k" "l" "m" "n" "o" "p" "q" "r" "s" "t");
    let shop = weave.around::<ShopFacade>(Counter::default()).unwrap();
    assert_eq!(shop.list_prices(2).await, Ok(4));
    let (entries, exits) = (
        ('a'..='t').map(|name| format!("<{name}")),
        ('a'..='t').rev().map(|name| format!("{name}>")),
    );
    assert_eq!(journal.take(), entries.chain(exits).collect::<Vec<_>>().join(" "));
}

#[tokio::test]
async fn before_reads_and_changes_arguments_and_can_skip_the_call() {
    async fn screen(call: &mut Call<ShopFacade>) -> Result<(), Error> {
        match call.request_mut() {
            ShopRequest::Buy { item } if item == "gun" => {
                return Err(Fault::new(FaultKind::Denied, "No.").into());
            }
            ShopRequest::ListPrices { base } => *base += 1,
            _ => {}
        }
        Ok(())
    }
    let counter = Counter::default();
    let shop =
        Weave::new().with(all(), before(screen)).around::<ShopFacade>(counter.clone()).unwrap();
    assert_eq!(shop.buy("gun".into()).await.unwrap_err().kind(), FaultKind::Denied);
    assert_eq!(counter.bought.load(Ordering::SeqCst), 0);
    assert_eq!(shop.list_prices(1).await, Ok(4));
}

#[tokio::test]
async fn after_advice_sees_arguments_and_replaces_the_outcome() {
    async fn add_base(call: Call<ShopFacade>, reply: ShopReply) -> Outcome<ShopFacade> {
        Ok(match (call.request(), reply) {
            (ShopRequest::ListPrices { base }, ShopReply::ListPrices { result }) => {
                ShopReply::ListPrices { result: result + base }
            }
            (_, other) => other,
        })
    }
    async fn forgive(_: Call<ShopFacade>, error: Error) -> Outcome<ShopFacade> {
        if error.kind() == FaultKind::Conflict {
            Ok(ShopReply::Buy { result: 0 })
        } else {
            Err(error)
        }
    }
    let weave = Weave::new()
        .with(all(), after_returning(add_base))
        .with(commands(), after_failing(forgive));
    let shop = weave.around::<ShopFacade>(Counter::default()).unwrap();
    assert_eq!(shop.list_prices(5).await, Ok(15));
    assert_eq!(shop.buy("moon".into()).await, Ok(0));
    assert_eq!(shop.buy("flaky".into()).await.unwrap_err().kind(), FaultKind::Unavailable);
}

#[tokio::test]
async fn around_advice_proceeds_again() {
    async fn twice(call: Call<ShopFacade>, next: Proceed<ShopFacade>) -> Outcome<ShopFacade> {
        next.run(call.clone()).await?;
        next.run(call).await
    }
    let shop = Weave::new()
        .with(commands(), around(twice))
        .around::<ShopFacade>(Counter::default())
        .unwrap();
    assert_eq!(shop.buy("tea".into()).await, Ok(2));
}

#[tokio::test]
async fn generic_advice_reads_annotations_and_rewrites_results() {
    struct Charge;
    impl<T: Target> Advice<T> for Charge {
        async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
            let cost = call.join_point().annotation::<Cost>().map_or(0, |cost| cost.0);
            let mut reply = next.run(call).await?;
            if let View::Int(price) = T::result(&reply) {
                T::result_mut(&mut reply)
                    .assign(View::Int(price + i128::from(cost)))
                    .map_err(Fault::internal)?;
            }
            Ok(reply)
        }
    }
    let shop = Weave::new().with(all(), Charge).around::<ShopFacade>(Counter::default()).unwrap();
    assert_eq!((shop.list_prices(1).await, shop.buy("tea".into()).await), (Ok(3), Ok(11)));
}

#[tokio::test]
async fn advice_cannot_smuggle_a_call_to_another_method() {
    async fn swap(call: &mut Call<ShopFacade>) -> Result<(), Error> {
        *call.request_mut() = ShopRequest::Buy { item: "tea".into() };
        Ok(())
    }
    let counter = Counter::default();
    let shop = Weave::new()
        .with(named("list_prices"), before(swap))
        .around::<ShopFacade>(counter.clone())
        .unwrap();
    assert_eq!(shop.list_prices(1).await.unwrap_err().kind(), FaultKind::Internal);
    assert_eq!(counter.bought.load(Ordering::SeqCst), 0);
}

#[tokio::test]
async fn the_handle_is_a_tower_service() {
    let shop = Weave::new().around::<ShopFacade>(Counter::default()).unwrap();
    let reply = shop.oneshot(Call::new(ShopRequest::ListPrices { base: 21 })).await;
    assert!(matches!(reply, Ok(ShopReply::ListPrices { result: 42 })));
}

#[test]
fn join_points_describe_their_methods() {
    let point = &ShopFacade::join_points()[0];
    assert_eq!((point.to_string().as_str(), point.doc()), ("Shop::list_prices", "Doubles."));
    assert_eq!(
        point.parameters().iter().map(|parameter| parameter.name).collect::<Vec<_>>(),
        ["base"]
    );
    assert!(ShopFacade::join_points()[3].is_internal() && !point.is_internal());
}

#[tokio::test]
async fn a_sibling_called_through_the_woven_handle_gets_its_advice() {
    #[facade]
    trait Pair {
        #[workflow]
        async fn outer(&self) -> Result<(), Fault>;
        #[query]
        async fn inner(&self) -> Result<(), Fault>;
    }
    struct Business(Handle<PairFacade>);
    impl Pair for Business {
        async fn outer(&self) -> Result<(), Fault> {
            self.inner().await?;
            self.0.inner().await
        }
        async fn inner(&self) -> Result<(), Fault> {
            Ok(())
        }
    }
    let journal = Journal::default();
    let (this, binder) = Handle::unbound();
    assert_eq!(this.inner().await.unwrap_err().kind(), FaultKind::Unavailable);
    let pair = Weave::new()
        .with(named("inner"), journal.note("x"))
        .around::<PairFacade>(Business(this))
        .unwrap();
    binder.bind(&pair);
    pair.outer().await.unwrap();
    assert_eq!(journal.take(), "<x x>");
}
