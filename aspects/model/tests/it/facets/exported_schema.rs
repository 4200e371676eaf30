//! The exported schema, judged by `boon`, a JSON Schema validator that shares no code with ours.

use std::collections::BTreeMap;

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use serde_json::{Value as Json, json};
use tower_aspects_model::schema::{self, Direction};
use tower_aspects_model::{Model, json};

use super::custom::{MultipleOf, Positive};
use super::family::{Person, loaded};
use super::{accepts, seeded};

fn validator<T: Model>(direction: Direction) -> impl Fn(&Json) -> bool {
    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.enable_format_assertions();
    compiler.add_resource("urn:model", schema::document(T::SHAPE, direction)).unwrap();
    let root = compiler.compile("urn:model", &mut schemas).unwrap();
    move |instance| schemas.validate(instance, root).is_ok()
}

/// Both verdicts must occur often, or agreement would prove little.
fn agree<T: Model>(values: BoxedStrategy<Json>) {
    let theirs = validator::<T>(Direction::Input);
    let instances = prop_oneof![
        30 => values.prop_map(|value| json!({"value": value})),
        3 => select(vec![json!(null), json!(true), json!(1), json!("a"), json!([]), json!({})])
            .prop_map(|value| json!({"value": value})),
        1 => select(vec![json!({}), json!({"other": 1})]),
    ];
    let verdicts = [const { std::cell::Cell::new(0) }; 2];
    let outcome = TestRunner::new(seeded(400)).run(&instances, |instance| {
        let ours = accepts::<T>(&instance.to_string());
        verdicts[usize::from(ours)].update(|count| count + 1);
        prop_assert_eq!(ours, theirs(&instance), "{}", instance);
        Ok(())
    });
    outcome.unwrap();
    assert!(verdicts.iter().all(|count| count.get() >= 10), "{verdicts:?}");
}

fn any_of<S: Strategy<Value: Into<Json>> + 'static>(values: S) -> BoxedStrategy<Json> {
    values.prop_map(Into::into).boxed()
}

fn texts() -> BoxedStrategy<Json> {
    any_of(prop_oneof![3 => "[ab1]{0,4}", 2 => "[a1ã😀٣ \n\u{0}._-]{0,4}"])
}

fn numbers() -> BoxedStrategy<Json> {
    prop_oneof![4 => any_of(-3..9), 2 => any_of((-12..36).prop_map(|it| f64::from(it) / 4.0)), 1 => any_of(250..260)]
        .boxed()
}

fn lists(items: BoxedStrategy<Json>) -> BoxedStrategy<Json> {
    any_of(vec(items, 0..4))
}

fn one_of(values: Json) -> BoxedStrategy<Json> {
    select(values.as_array().unwrap().clone()).boxed()
}

#[derive(Clone, Model)]
enum Pet {
    Cat,
    Fish,
    Dog {
        #[facet(max = 3)]
        tricks: u8,
    },
    Tiger(String),
}

fn pets() -> BoxedStrategy<Json> {
    let dogs = numbers().prop_map(|tricks| json!({"dog": {"tricks": tricks}}));
    prop_oneof![dogs, one_of(json!(["cat", "fish", "dog", {"tiger": "big"}, {"dog": {}}]))].boxed()
}

macro_rules! agreements {
    ($($test:ident: ($($facet:tt)*) $type:ty, $values:expr;)*) => {$(
        #[test]
        fn $test() {
            #[derive(Clone, Model)]
            struct Holder {
                #[facet($($facet)*)]
                value: $type,
            }
            agree::<Holder>($values);
        }
    )*};
}

agreements! {
    verdicts_agree_on_lengths: (min_length = 2, max_length = 3) String, texts();
    verdicts_agree_on_patterns: (pattern = r"a|\d+|[^b]\w") Option<String>, texts();
    verdicts_agree_on_patterns_that_cannot_match_nul: (pattern = r"[ab]+\-?") String, texts();
    verdicts_agree_on_blank_text: (not_blank) Option<String>, any_of(r"[a\x00\x1f\u{200b}\u{feff}]?\s{0,2}a?");
    verdicts_agree_on_closed_bounds: (min = -1, max = 5) i8, numbers();
    verdicts_agree_on_the_range_of_the_type: (invalid_values = [3]) u8, numbers();
    verdicts_agree_on_open_bounds: (min_exclusive = 0.5, max_exclusive = 6) f32, numbers();
    // boon divides floats, so it takes 0.07 for no multiple of 0.01. The pitfalls cover decimals.
    verdicts_agree_on_fraction_digits: (fraction_digits = 0) f64, numbers();
    verdicts_agree_on_valid_values: (valid_values = ["a", "b", "1"]) Option<String>, texts();
    verdicts_agree_on_invalid_values: (invalid_values = [1, 2.5]) Option<f64>, numbers();
    verdicts_agree_on_not_null: (not_null, max = 4) Option<u8>, numbers();
    verdicts_agree_on_defaults: (default = 2, min = 2) u8, numbers();
    verdicts_agree_on_cardinality: (min_cardinality = 1, max_cardinality = 2) Vec<f64>, lists(numbers());
    verdicts_agree_on_optional_lists: (min_cardinality = 2, min = 0) Option<Vec<i16>>, lists(numbers());
    verdicts_agree_on_duplicates: (duplicate_free) Vec<f64>, lists(one_of(json!([1, 1.0, 2, 0.5])));
    verdicts_agree_on_required_values: (required_values = [1, 2]) Vec<u8>, lists(any_of(0..3));
    verdicts_agree_on_nested_lists: (max_cardinality = 2, max = 6) Vec<Vec<i8>>, lists(lists(numbers()));
    verdicts_agree_on_valid_variants: (valid_variants = [Pet::Cat, Pet::Dog]) Option<Pet>, pets();
    verdicts_agree_on_invalid_variants: (invalid_variants = [Pet::Fish, Pet::Tiger]) Vec<Pet>, lists(pets());
    verdicts_agree_on_maps: (min_cardinality = 1, max_cardinality = 2) BTreeMap<String, u8>,
        btree_map("[ab\u{0}]{1,2}", numbers(), 0..4).prop_map(Json::from_iter).boxed();
    verdicts_agree_on_custom_facets: (min = 4, custom(MultipleOf(2.0)), custom(Positive)) i16, numbers();
    // JSON Schema takes its formats from RFCs and we take ours from HTML; these are where they meet.
    verdicts_agree_on_email: (email) String, one_of(json!(["a+b@example.org", "a", "a@", "a b@c.org"]));
    verdicts_agree_on_urls: (url) String, one_of(json!(["https://example.org/a", "a", "ftp://a", "http://a b"]));
}

#[test]
fn what_is_written_fits_the_output_schema_even_if_it_breaks_a_facet() {
    let fits = validator::<Person>(Direction::Output);
    let person = Person { children: loaded(&[&Person::blank()]), ..Person::new(1, -1) };
    let mut written = json::to_value(person.view());
    assert!(fits(&written), "{written}");
    written["age"] = "old".into();
    assert!(!fits(&written));
}

#[test]
fn labels_units_names_and_defaults_are_annotations() {
    let document = schema::document(Person::SHAPE, Direction::Input);
    let fields = &document["$defs"]["PersonInput"]["properties"];
    assert_eq!(document["$schema"], "https://json-schema.org/draft/2020-12/schema");
    assert_eq!([&fields["zipCode"]["title"], &fields["age"]["x-unit"]], ["ZIP code", "years"]);
    assert_eq!(fields["maritalStatus"]["x-enumNames"], json!(["unmarried", "married", "widowed"]));
    assert_eq!(fields["maritalStatus"]["default"], 0);
    assert_eq!(fields["children"].get("maxItems"), None, "a dynamic facet has no keyword");
}
