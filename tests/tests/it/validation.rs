//! The validation aspects, around business code that checks nothing.

use tower_aspects::model::facet::Catalog;
use tower_aspects::model::{Criteria, Id};
use tower_aspects::pointcut::{all, commands, queries};
use tower_aspects::{
    Fault, FaultKind, Handle, Model, Repository, SyncState, ValidateArguments, Weave, facade,
};
use tower_aspects_persistence::{Store, Transaction};

#[derive(Clone, Debug, Default, Model)]
#[model(entity)]
struct Meal {
    id: Id<Meal>,
    version: u32,
    #[facet(min_length = 1)]
    place: String,
    #[facet(min = 1)]
    eaters: u8,
    #[facet(max = field(eaters))]
    sick: u8,
}

#[facade]
trait Kitchen {
    #[command]
    async fn file(&self, meal: Meal, #[facet(email)] contact: String) -> Result<Id<Meal>, Fault>;
    #[command]
    async fn start_blank(&self) -> Result<(), Fault>;
    #[command]
    async fn recount(&self, id: Id<Meal>, sick: u8, eaters: u8) -> Result<(), Fault>;
    #[query]
    async fn count(&self, from: u8, #[facet(min = field(from))] to: u8) -> Result<u64, Fault>;
}

struct Cook(Repository<Meal>);

impl Kitchen for Cook {
    async fn file(&self, meal: Meal, _contact: String) -> Result<Id<Meal>, Fault> {
        Ok(self.0.add(meal)?.id)
    }

    async fn start_blank(&self) -> Result<(), Fault> {
        self.0.add(meal())?;
        self.0.add(Meal::default()).map(drop)
    }

    async fn recount(&self, id: Id<Meal>, sick: u8, eaters: u8) -> Result<(), Fault> {
        let mut meal = self.0.get(id)?;
        meal.edit().sick = sick;
        meal.edit().eaters = eaters;
        Ok(())
    }

    async fn count(&self, from: u8, to: u8) -> Result<u64, Fault> {
        self.0.count(Criteria::from(Meal::SICK.between(from, to)))
    }
}

fn meal() -> Meal {
    Meal { place: "Canteen".into(), eaters: 4, sick: 2, ..Meal::default() }
}

fn kitchen(store: &Store, messages: Catalog) -> Handle<KitchenFacade> {
    Weave::new()
        .with(all(), ValidateArguments::worded(messages.clone()))
        .with(queries(), Transaction::read_only(store))
        .with(commands(), Transaction::read_write(store))
        .with(commands(), SyncState::validated_with(messages))
        .around(Cook(store.repository()))
        .unwrap()
}

#[track_caller]
fn refused<T: std::fmt::Debug>(outcome: Result<T, Fault>) -> Vec<String> {
    let fault = outcome.unwrap_err();
    assert_eq!(fault.kind(), FaultKind::Invalid);
    fault.violations().iter().map(|it| format!("{} {}", it.path, it.facet)).collect()
}

#[tokio::test]
async fn every_violation_of_the_arguments_is_listed_and_the_body_does_not_run() {
    let unchecked = Store::memory();
    let kitchen: Handle<KitchenFacade> = Weave::new()
        .with(all(), ValidateArguments)
        .with(all(), Transaction::read_write(&unchecked))
        .around(Cook(unchecked.repository()))
        .unwrap();
    let wrong = kitchen.file(Meal { sick: 1, ..Meal::default() }, "nobody".into()).await;
    assert_eq!(refused(wrong), ["place min_length", "eaters min", "sick max", "contact email"]);
    assert_eq!(refused(kitchen.count(3, 2).await), ["to min"]);
    assert_eq!(kitchen.count(0, 9).await.unwrap(), 0);
}

#[tokio::test]
async fn an_invalid_new_entity_fails_the_whole_call() {
    let kitchen = kitchen(&Store::memory(), Catalog::default());
    assert_eq!(refused(kitchen.start_blank().await), ["place min_length", "eaters min"]);
    assert_eq!(kitchen.count(0, 9).await.unwrap(), 0);
}

#[tokio::test]
async fn an_entity_is_checked_when_it_is_flushed_and_may_be_invalid_on_the_way() {
    let kitchen = kitchen(&Store::memory(), Catalog::default());
    let id = kitchen.file(meal(), "a@example.org".into()).await.unwrap();
    kitchen.recount(id, 8, 9).await.unwrap();
    assert_eq!(refused(kitchen.recount(id, 8, 7).await), ["sick max"]);
    assert_eq!(refused(kitchen.recount(id, 10, 9).await), ["sick max"]);
    assert_eq!(kitchen.count(8, 8).await.unwrap(), 1);
}

#[tokio::test]
async fn a_record_that_was_stored_incomplete_can_still_be_edited() {
    let store = Store::memory();
    let meals = store.repository();
    let import = async move { meals.add(Meal { place: String::new(), ..meal() }) };
    let id = Transaction::read_write(&store).run(import).await.unwrap().id;
    let kitchen = kitchen(&store, Catalog::default());
    kitchen.recount(id, 3, 4).await.unwrap();
    assert_eq!(kitchen.count(3, 3).await.unwrap(), 1);
}

#[tokio::test]
async fn both_aspects_take_other_sentences() {
    let kitchen = kitchen(&Store::memory(), Catalog::from_iter([("min", "Pelo menos {limit}.")]));
    assert_eq!(kitchen.count(3, 2).await.unwrap_err().violations()[0].message, "Pelo menos 3.");
    assert_eq!(kitchen.start_blank().await.unwrap_err().violations()[1].message, "Pelo menos 1.");
}

#[test]
fn weaving_fails_on_a_default_that_breaks_its_facets() {
    const USUAL: u8 = 0;
    #[facade]
    trait Oven {
        #[command]
        async fn bake(&self, #[facet(min = 1, default = USUAL)] trays: u8) -> Result<u8, Fault>;
    }
    struct Cold;
    impl Oven for Cold {
        async fn bake(&self, trays: u8) -> Result<u8, Fault> {
            Ok(trays)
        }
    }
    let woven = Weave::new().with(all(), ValidateArguments).around::<OvenFacade>(Cold);
    let error = woven.err().unwrap().to_string();
    assert!(error.contains("trays: The default breaks `min`."), "{error}");
}
