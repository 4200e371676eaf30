//! A facet type from outside the crate, as this test binary is.

use serde_json::json;
use tower_aspects_model::facet::{self, CustomFacet, Remedy};
use tower_aspects_model::reflect::{Fields, Shape, Value, View};
use tower_aspects_model::schema::{self, Direction};
use tower_aspects_model::{Id, Model, Ref, validate};

use super::{NOTHING, broken, named};

#[derive(Debug, PartialEq)]
pub struct MultipleOf(pub f64);

impl MultipleOf {
    fn times(&self, value: View<'_>) -> f64 {
        match value {
            View::Int(number) => number as f64 / self.0,
            View::Float(number) => number / self.0,
            _ => f64::NAN,
        }
    }
}

impl CustomFacet for MultipleOf {
    fn name(&self) -> &'static str {
        "multiple_of"
    }

    fn describe(&self) -> String {
        format!("Must be a multiple of {}.", self.0)
    }

    fn check(&self, value: View<'_>, _: &dyn Fields) -> bool {
        self.times(value).fract() == 0.0
    }

    fn repair(&self, value: View<'_>, _: &dyn Fields) -> Option<Value> {
        Some(Value::Int((self.times(value).round() * self.0) as i128))
    }

    fn applies_to(&self, item: Shape) -> bool {
        matches!(item, Shape::Int(_) | Shape::F64)
    }

    fn keywords(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![("multipleOf", self.0.into())]
    }
}

/// Only what the trait demands, and a keyword that a built-in facet has too.
pub struct Positive;

impl CustomFacet for Positive {
    fn name(&self) -> &'static str {
        "positive"
    }

    fn describe(&self) -> String {
        "Must be positive.".to_owned()
    }

    fn check(&self, value: View<'_>, _: &dyn Fields) -> bool {
        matches!(value, View::Int(1..))
    }

    fn keywords(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![("minimum", 1.into())]
    }
}

#[derive(Clone, Debug, PartialEq, Model)]
struct Order {
    #[facet(custom(MultipleOf(6.0)), max = 22)]
    eggs: Option<u8>,
    #[facet(custom(MultipleOf(2.0)), custom(Positive))]
    socks: Vec<i8>,
}

#[test]
fn it_judges_each_present_value_under_its_own_name_and_sentence() {
    assert_eq!(broken(&Order { eggs: None, socks: vec![2, 4] }), NOTHING);
    let wrong = Order { eggs: Some(7), socks: vec![2, 3, 0] };
    assert_eq!(broken(&wrong), ["eggs multiple_of", "socks[1] multiple_of", "socks[2] positive"]);
    assert_eq!(validate(wrong.view()).unwrap_err()[0].message, "Must be a multiple of 6.");
}

#[test]
fn its_repair_is_offered_only_if_the_other_facets_admit_it() {
    let remedies = |eggs| {
        let all = facet::repairs(&Order { eggs: Some(eggs), socks: vec![] });
        all.iter().map(|it| (it.remedy(), it.value().to_value())).collect::<Vec<_>>()
    };
    assert_eq!(remedies(7), [(Remedy::Custom, Value::Int(6)), (Remedy::Clear, Value::Null)]);
    assert_eq!(remedies(22), [(Remedy::Clear, Value::Null)]);
}

#[test]
fn it_is_read_back_with_its_type_and_exported() {
    let facets = Order::blank().record().fields[0].facets;
    assert_eq!(facets.custom::<MultipleOf>(), Some(&MultipleOf(6.0)));
    assert!(facets.custom::<Positive>().is_none());
    let exported = schema::document(Order::SHAPE, Direction::Input);
    assert_eq!(exported["$defs"]["OrderInput"]["properties"]["eggs"]["multipleOf"], json!(6.0));
}

#[test]
fn what_the_derive_cannot_see_is_found_in_the_declarations() {
    const LOW: u8 = 3;
    const HIGH: u8 = 9;
    #[derive(Clone, Model)]
    struct Inner {
        #[facet(custom(MultipleOf(2.0)))]
        text: String,
        #[facet(custom(MultipleOf(2.0)), default = 3)]
        odd: u8,
        #[facet(min = HIGH, max = LOW)]
        empty: u8,
        #[facet(min = HIGH, default = LOW)]
        low: u8,
    }
    #[derive(Clone, Model)]
    struct Outer {
        inner: Vec<Inner>,
    }
    let expected =
        ["Inner.text multiple_of", "Inner.odd default", "Inner.empty min", "Inner.low default"];
    assert_eq!(named(&facet::check_declarations(Outer::SHAPE).unwrap_err()), expected);
    assert_eq!(facet::check_declarations(Order::SHAPE), Ok(()));
}

#[test]
fn a_chain_that_could_never_be_satisfied_is_found_in_the_declarations() {
    #[derive(Clone, Model)]
    #[model(entity)]
    struct Team {
        id: Id<Team>,
        version: u32,
        #[facet(inverse_property = version)]
        rival: Option<Ref<Team>>,
        #[facet(inverse_property = allies, ordered_by = past)]
        allies: Vec<Ref<Team>>,
        past: Past,
    }
    #[derive(Clone, Model)]
    struct Past {
        #[facet(inverse_property = rival)]
        rival: Option<Ref<Team>>,
    }
    let expected =
        ["Team.rival inverse_property", "Team.allies ordered", "Past.rival inverse_property"];
    assert_eq!(named(&facet::check_declarations(Team::SHAPE).unwrap_err()), expected);
}
