//! Faults that validation libraries are known for.

use std::collections::BTreeMap;

use proptest::prelude::*;
use tower_aspects_model::schema::{self, Direction};
use tower_aspects_model::{Model, Ref, facet};

use super::family::{Person, link};
use super::{NOTHING, broken, seeded};

#[test]
fn length_is_counted_in_code_points() {
    #[derive(Clone, Model)]
    struct Code {
        #[facet(min_length = 3, max_length = 3)]
        text: String,
    }
    let of = |text: &str| broken(&Code { text: text.into() });
    assert_eq!([of("São"), of("😀😀😀")], [NOTHING, NOTHING]);
    assert_eq!(of("😀😀"), ["text min_length"]);
    assert_eq!(of("Sa\u{303}o"), ["text max_length"]);
}

#[test]
fn a_pattern_matches_the_whole_value_and_is_exported_with_anchors() {
    #[derive(Clone, Model)]
    struct Code {
        #[facet(pattern = r"\d{2}|x")]
        text: String,
    }
    let passes = |text: &str| broken(&Code { text: text.into() }).is_empty();
    assert!(passes("12") && passes("x"));
    for text in ["123", "a12", "12x", "12\n", "", "١٢"] {
        assert!(!passes(text), "{text:?}");
    }
    let exported = schema::document(Code::SHAPE, Direction::Input);
    assert_eq!(exported["$defs"]["CodeInput"]["properties"]["text"]["pattern"], r"^(?:\d{2}|x)$");
}

#[test]
fn nan_fails_every_bound_and_is_not_clamped() {
    #[derive(Clone, Model)]
    struct Reading {
        #[facet(min = 0, max = 9)]
        closed: f64,
        #[facet(min_exclusive = 0, max_exclusive = 9)]
        open: f32,
    }
    let reading = Reading { closed: f64::NAN, open: f32::NAN };
    let expected = ["closed min", "closed max", "open min_exclusive", "open max_exclusive"];
    assert_eq!(broken(&reading), expected);
    assert_eq!(facet::repairs(&reading), []);
}

#[derive(Clone, Model)]
struct Price {
    #[facet(fraction_digits = 2)]
    wide: f64,
    #[facet(fraction_digits = 2)]
    narrow: f32,
}

#[test]
fn fraction_digits_are_those_that_were_written() {
    for wide in [1_236_575.89, 1.10, 0.07, -19.99, 1e300] {
        assert_eq!(broken(&Price { wide, narrow: 1.1 }), NOTHING, "{wide}");
    }
    for wide in [1.105, 0.1 + 0.2, 1e-300, f64::NAN, f64::INFINITY] {
        assert_eq!(broken(&Price { wide, narrow: 19.99 }), ["wide fraction_digits"], "{wide}");
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_decimal_has_as_many_fraction_digits_as_its_text(text in r"-?[0-9]{1,11}\.[0-9]{1,4}") {
        let digits = text.trim_end_matches('0').split('.').nth(1).unwrap().len();
        let price = Price { wide: text.parse().unwrap(), narrow: 0.0 };
        prop_assert_eq!(broken(&price).is_empty(), digits <= 2);
    }
}

#[test]
fn aliases_nested_models_lists_and_items_give_one_flat_list_in_wire_names() {
    type Maybe<T> = Option<T>;
    #[derive(Clone, Model)]
    struct Stop {
        #[facet(max_length = 2)]
        zip_code: Maybe<String>,
        #[facet(not_null)]
        #[model(rename = "nr")]
        house_number: std::option::Option<u8>,
    }
    #[derive(Clone, Model)]
    enum Leg {
        ByBus {
            #[facet(min = 1)]
            seat_count: u8,
        },
    }
    #[derive(Clone, Model)]
    struct Trip {
        #[facet(max_cardinality = 1, max_length = 1)]
        tag_names: Vec<String>,
        last_stops: Vec<Maybe<Box<Stop>>>,
        legs: BTreeMap<String, Leg>,
    }
    let stop = Stop { zip_code: Some("123".into()), house_number: None };
    let trip = Trip {
        tag_names: vec!["a".into(), "bb".into()],
        last_stops: vec![None, Some(stop.into())],
        legs: [("home".into(), Leg::ByBus { seat_count: 0 })].into(),
    };
    let expected = [
        "tagNames max_cardinality",
        "tagNames[1] max_length",
        "lastStops[1].zipCode max_length",
        "lastStops[1].nr not_null",
        "legs.home.byBus.seatCount min",
    ];
    assert_eq!(broken(&trip), expected);
}

#[test]
fn a_cycle_of_relations_terminates() {
    let mut person = Person { spouse: Some(link(2)), ..Person::new(1, 40) };
    for id in [2, 1, 2, 1] {
        person = Person { spouse: Some(Ref::from(&person)), ..Person::new(id, -1) };
    }
    assert_eq!(broken(&person), ["age min"]);
    assert_eq!(facet::check_declarations(Person::SHAPE), Ok(()));
    let mut manager = facet::ConstraintManager::new();
    manager.watch(&person);
    assert_eq!(manager.violations().count(), 2);
    assert!(schema::document(Person::SHAPE, Direction::Output)["$defs"]["Person"].is_object());
}

#[test]
fn nul_is_refused_in_any_text() {
    #[derive(Clone, Model)]
    struct Note {
        text: String,
    }
    for length in 1..20 {
        assert_eq!(broken(&Note { text: "\u{1}".repeat(length) }), NOTHING);
        for at in 0..length {
            let text = (0..length).map(|it| if it == at { '\0' } else { 'a' }).collect();
            assert_eq!(broken(&Note { text }), ["text text"]);
        }
    }
}

#[test]
fn a_huge_list_of_bad_items_gets_a_bounded_answer() {
    #[derive(Clone, Model)]
    struct Bulk {
        #[facet(duplicate_free, max = 5)]
        items: Vec<u32>,
    }
    assert_eq!(broken(&Bulk { items: (0..50_000).collect() }).len(), 1000);
}

#[test]
fn false_turns_a_flag_off_and_is_a_value_to_other_facets() {
    #[derive(Clone, Model)]
    struct Consent {
        is_needed: bool,
        #[facet(not_null = field(is_needed))]
        signature: Option<String>,
        #[facet(valid_values = computed(|it| it.is_needed))]
        is_asked: bool,
    }
    assert_eq!(broken(&Consent { is_needed: false, signature: None, is_asked: false }), NOTHING);
    let needed = Consent { is_needed: true, signature: None, is_asked: true };
    assert_eq!(broken(&needed), ["signature not_null"]);
    assert_eq!(broken(&Consent { is_needed: false, ..needed }), ["isAsked valid_values"]);
}

#[test]
fn addresses_are_judged_as_browsers_judge_them() {
    #[derive(Clone, Model)]
    struct Contact {
        #[facet(email)]
        email: Option<String>,
        #[facet(url)]
        site: Option<String>,
    }
    let email = |it: &str| broken(&Contact { email: Some(it.into()), site: None }).is_empty();
    let url = |it: &str| broken(&Contact { email: None, site: Some(it.into()) }).is_empty();
    for good in ["a@b", "o'neil+x@sub.example-1.org"] {
        assert!(email(good), "{good}");
    }
    for bad in ["", "@b", "a@", "a b@c", "a@b@c", "a@-b.org", "a@b..org", "a@b.org\n"] {
        assert!(!email(bad), "{bad}");
    }
    for good in ["http://a", "HTTPS://são.example:8080/a?b=c#d", "http://[::1]:80/", "http://[::1]"]
    {
        assert!(url(good), "{good}");
    }
    for bad in ["example.org", "ftp://a", "http://", "http://a:99999", "http://a/b c", "http://u@a"]
    {
        assert!(!url(bad), "{bad}");
    }
}
