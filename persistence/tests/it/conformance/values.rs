//! Values that a store could take for others: variants with data, fine times, lists kept as JSON.

use std::io::{Read, Seek};
use std::sync::Arc;

use tower_aspects::model::query::TimeZone;
use tower_aspects::model::{Condition, Criteria, Id, Model, Timestamp};
use tower_aspects_persistence::{Store, Tables, tables};

use super::shop::{command, databases, open};

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
struct Order {
    id: Id<Order>,
    version: u32,
    #[model(filter)]
    state: State,
    #[model(filter)]
    placed: Timestamp,
    #[model(filter)]
    reminders: Vec<Timestamp>,
    notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Model)]
#[model(properties)]
enum State {
    New,
    Paid { reference: String, at: Option<Timestamp> },
    Refused(String),
}

diesel::table! {
    orders (id) {
        id -> BigInt,
        version -> BigInt,
        state -> Text,
        state_paid_reference -> Nullable<Text>,
        state_paid_at -> Nullable<BigInt>,
        state_refused -> Nullable<Text>,
        placed -> BigInt,
        reminders -> Text,
        notes -> Text,
    }
}

const SCHEMA: &str =
    "CREATE TABLE orders (id KEY_, version BIGINT, state WORDS, state_paid_reference WORDS,
    state_paid_at BIGINT, state_refused WORDS, placed BIGINT, reminders WORDS, notes WORDS)";

fn mapping() -> Tables {
    tables! { Order => orders }
}

fn on_every_store(test: impl Fn(&Store)) {
    test(&Store::memory());
    databases(SCHEMA).iter().for_each(|database| test(&open(database, mapping()).unwrap()));
}

fn fine_time() -> Timestamp {
    "2024-03-01T09:30:00.123456789Z".parse().unwrap()
}

fn paid(reference: &str, at: Option<Timestamp>) -> State {
    State::Paid { reference: reference.into(), at }
}

fn ids(store: &Store, criteria: impl Into<Criteria<Order>>) -> Vec<i64> {
    let criteria = criteria.into();
    command(store, |orders| Ok(orders.all(criteria)?.iter().map(|it| it.id.get()).collect()))
        .unwrap()
}

fn parsed(text: &str) -> Criteria<Order> {
    Criteria::parse(text, &TimeZone::UTC).unwrap()
}

#[test]
fn a_variant_is_compared_with_its_data_and_can_be_matched_alone() {
    on_every_store(|store| {
        let refused = |why: &str| State::Refused(why.into());
        let states = [paid("a", None), paid("b", Some(fine_time())), State::New, refused("late")];
        let mut all = states.map(|state| Order { state, ..Order::blank() });
        command(store, move |orders| orders.add_all(&mut all)).unwrap();
        let cases: [(Condition<Order>, &[i64]); _] = [
            (Order::STATE.eq(paid("zzz", None)), &[]),
            (Order::STATE.eq(paid("a", None)), &[1]),
            (Order::STATE.eq(paid("b", None)), &[]),
            (Order::STATE.eq(paid("b", Some(fine_time()))), &[2]),
            (Order::STATE.eq(paid("a\0", None)), &[]),
            (Order::STATE.neq(paid("a", None)), &[2, 3, 4]),
            (Order::STATE.one_of([paid("zzz", None), paid("a", None), State::New]), &[1, 3]),
            (Order::STATE.none_of([refused("early"), paid("a", None)]), &[2, 3, 4]),
            (Order::STATE.then(State::PAID).present(), &[1, 2]),
            (Order::STATE.then(State::PAID).absent(), &[3, 4]),
            (Order::STATE.then(State::PAID_REFERENCE).eq("b"), &[2]),
        ];
        for (condition, expected) in cases {
            assert_eq!(ids(store, condition.clone()), expected, "{store:?} {condition:?}");
        }
        assert_eq!(ids(store, parsed("state=paid")), [1, 2]);
    });
}

#[test]
fn criteria_with_a_variants_data_are_not_printed_as_the_variant_alone() {
    assert!(Criteria::from(Order::STATE.eq(paid("a", None))).print().is_err());
    assert_eq!(parsed("state=paid").print().unwrap(), "state=paid");
}

#[test]
fn an_added_or_edited_entity_has_the_times_that_are_read_back() {
    on_every_store(|store| {
        let new = Order { placed: fine_time(), reminders: vec![fine_time()], ..Order::blank() };
        let added = command(store, |orders| Ok(orders.add(new)?.into_inner())).unwrap();
        let id = added.id;
        let read = || command(store, move |orders| Ok(orders.get(id)?.into_inner())).unwrap();
        assert_eq!(added.placed.subsec_nanosecond(), 123_456_000);
        assert_eq!(added, read());
        let edited = command(store, move |orders| {
            let mut order = orders.get(id)?;
            order.edit().state = paid("a", Some(fine_time()));
            Ok(order.into_inner())
        });
        assert_eq!(edited.unwrap(), read());
    });
}

#[test]
fn the_last_second_of_the_year_9999_is_after_every_row() {
    on_every_store(|store| {
        command(store, |orders| orders.add(Order::blank()).map(drop)).unwrap();
        for end in ["9999-12-31T23:59:59Z", "9999-12-31T23:59:59.999-05:00", "9999-12-31T23:59"] {
            assert_eq!(ids(store, parsed(&format!("placed=lt:{end}"))), [1]);
            assert_eq!(ids(store, parsed(&format!("placed=gt:{end}"))), [0; 0]);
        }
    });
    assert!(Criteria::<Order>::parse("placed=lt:9999-12-31T25:00:00Z", &TimeZone::UTC).is_err());
}

#[test]
fn a_filter_on_a_list_that_is_kept_as_json_is_reported_when_the_store_opens() {
    // With a single subscriber, tracing may cache another test's lack of interest in an event.
    let _second = tracing::Dispatch::new(tracing_subscriber::registry());
    for database in databases(SCHEMA) {
        let (mut log, mut text) = (Arc::new(tempfile::tempfile().unwrap()), String::new());
        let subscriber = tracing_subscriber::fmt().with_writer(log.clone()).finish();
        tracing::subscriber::with_default(subscriber, || open(&database, mapping()).unwrap());
        log.rewind().and_then(|()| log.read_to_string(&mut text)).unwrap();
        assert!(text.contains("`Order.reminders` is marked `filter`"), "{text}");
        assert!(!text.contains("Order.notes"), "{text}");
    }
}
