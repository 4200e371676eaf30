//! Each facet type: a value that passes, one that fails, its sentence and its repair.

use std::collections::BTreeMap;

use tower_aspects_model::query::TimeZone;
use tower_aspects_model::{Bytes, Date, Model, Timestamp, facet, validate};

use super::{NOTHING, broken};

#[derive(Clone, Debug, PartialEq, Model)]
enum Pet {
    Cat,
    Dog { tricks: u8 },
    Tiger(String),
}

fn day(day: i8) -> Date {
    Date::constant(2024, 3, day)
}

fn in_hours(hours: u64) -> Timestamp {
    Timestamp::now() + std::time::Duration::from_secs(hours * 3600)
}

macro_rules! cases {
    ($($test:ident: ($($facet:tt)*) $type:ty,
        $good:expr, $bad:expr => $broken:literal $sentence:literal, $repaired:expr;)*) => {$(
        #[test]
        fn $test() {
            #[derive(Clone, Debug, PartialEq, Model)]
            struct Holder {
                #[facet($($facet)*)]
                value: $type,
                others: Vec<u8>,
                limit: u8,
            }
            let holder = |value| Holder { value, others: vec![1, 2], limit: 5 };
            assert_eq!(broken(&holder($good)), NOTHING);
            let bad = holder($bad);
            assert_eq!(broken(&bad), [$broken]);
            assert_eq!(validate(bad.view()).unwrap_err()[0].message, $sentence);
            let repaired = facet::repairs(&bad).into_iter().map(|repair| {
                let mut copy = bad.clone();
                repair.apply(&mut copy).unwrap();
                assert_eq!(broken(&copy), NOTHING, "after {repair}");
                copy.value
            });
            assert_eq!(repaired.collect::<Vec<_>>().into_iter().next(), $repaired);
        }
    )*};
}

cases! {
    not_blank_refuses_unicode_white_space: (not_blank) String,
        " a ".into(), " \t\n\u{a0}\u{3000}".into() => "value not_blank" "Must not be blank.", None;
    not_blank_refuses_empty_text: (not_blank) Option<String>,
        None, Some(String::new()) => "value not_blank" "Must not be blank.", Some(None);
    empty_text_is_too_short_and_not_also_blank: (min_length = 1, not_blank) String,
        "a".into(), String::new() => "value min_length" "Must not be empty.", None;
    not_future_allows_a_day_for_time_zones: (not_future) Option<Date>,
        Some(TimeZone::UTC.to_datetime(in_hours(24)).date()), Some(TimeZone::UTC.to_datetime(in_hours(49)).date())
        => "value not_future" "Must not be in the future.", Some(None);
    not_future_judges_times_too: (not_future) Timestamp,
        in_hours(23), in_hours(25) => "value not_future" "Must not be in the future.", None;
    min_length_refuses_short_text: (min_length = 2) String,
        "ab".into(), "a".into() => "value min_length" "Must have at least 2 characters.", None;
    max_length_cuts_text: (max_length = 3) String,
        "abc".into(), "São Paulo".into()
        => "value max_length" "Must have at most 3 characters.", Some("São".into());
    max_length_counts_the_bytes_of_bytes: (max_length = 1) Bytes,
        Bytes(vec![1]), Bytes(vec![1, 2])
        => "value max_length" "Must have at most 1 byte.", Some(Bytes(vec![1]));
    fraction_digits_rounds: (fraction_digits = 2) f64,
        9.99, 9.996 => "value fraction_digits" "Must have at most 2 decimal places.", Some(10.0);
    min_cardinality_refuses_a_short_list: (min_cardinality = 1) Vec<u8>,
        vec![1], vec![] => "value min_cardinality" "Must have at least 1 item.", None;
    max_cardinality_cuts_a_list: (max_cardinality = 2) Vec<u8>,
        vec![1, 2], vec![3, 2, 1]
        => "value max_cardinality" "Must have at most 2 items.", Some(vec![3, 2]);
    cardinality_counts_the_entries_of_a_map: (min_cardinality = 1) BTreeMap<String, u8>,
        [("a".into(), 1)].into(), [].into()
        => "value min_cardinality" "Must have at least 1 item.", None;
    valid_variants_ignore_their_data: (valid_variants = [Pet::Cat, Pet::Dog]) Pet,
        Pet::Dog { tricks: 3 }, Pet::Tiger("big".into())
        => "value valid_variants" "Must be one of cat, dog.", Some(Pet::Cat);
    invalid_variants_are_dropped_from_a_list: (invalid_variants = [Pet::Tiger]) Vec<Pet>,
        vec![Pet::Cat], vec![Pet::Cat, Pet::Tiger("big".into())]
        => "value[1] invalid_variants" "This value is not allowed.", Some(vec![Pet::Cat]);
    min_clamps: (min = -3, unit = "degrees") i8,
        -3, -4 => "value min" "Must be at least -3 degrees.", Some(-3);
    max_clamps_each_item: (max = 10) Vec<u8>,
        vec![10], vec![1, 11] => "value[1] max" "Must be at most 10.", Some(vec![1, 10]);
    min_exclusive_clamps_to_the_next_value: (min_exclusive = 0, fraction_digits = 2) f64,
        0.01, 0.0 => "value min_exclusive" "Must be more than 0.", Some(0.01);
    max_exclusive_clamps_to_the_day_before: (max_exclusive = day(9)) Date,
        day(8), day(9) => "value max_exclusive" "Must be before 2024-03-09.", Some(day(8));
    a_bound_follows_a_sibling: (max = field(limit)) Option<u32>,
        Some(5), Some(6)
        => "value max" "Must be at most 5, the value of “Limit”.", Some(Some(5));
    valid_values_offer_a_candidate: (valid_values = ["S", "M"]) String,
        "M".into(), "XL".into() => "value valid_values" "Must be one of S, M.", Some("S".into());
    valid_values_are_shown_by_name: (valid_values = [1, 2], valid_values_names = ["low", "high"]) u8,
        2, 3 => "value valid_values" "Must be one of low, high.", Some(1);
    required_values_are_added: (required_values = [7, 8]) Vec<u8>,
        vec![8, 1, 7], vec![8] => "value required_values" "Must include 7, 8.", Some(vec![8, 7]);
    invalid_values_give_way_to_the_default: (invalid_values = [13], default = 12) u8,
        14, 13 => "value invalid_values" "This value is not allowed.", Some(12);
    computed_values_may_be_borrowed: (invalid_values = computed(|it| &it.others)) Option<u8>,
        Some(3), Some(2) => "value invalid_values" "This value is not allowed.", Some(None);
    not_null_takes_the_default: (not_null, default = true) Option<bool>,
        Some(false), None => "value not_null" "A value is required.", Some(Some(true));
    equal_property_compares_sets: (equal_property = others) Vec<u8>,
        vec![2, 1], vec![1]
        => "value equal_property" "Must be the same as “Others”.", Some(vec![1, 2]);
    unequal_property_refuses_the_same_value: (unequal_property = limit) u8,
        4, 5 => "value unequal_property" "Must differ from “Limit”.", None;
    valid_values_property_offers_a_candidate: (valid_values_property = others) u8,
        2, 3 => "value valid_values_property" "Must be among “Others”.", Some(1);
    required_values_property_adds_what_is_missing: (required_values_property = others) Vec<u8>,
        vec![3, 2, 1], vec![3, 2]
        => "value required_values_property" "Must include all of “Others”.", Some(vec![3, 2, 1]);
    invalid_values_property_drops_the_item: (invalid_values_property = others) Vec<u8>,
        vec![3], vec![3, 2]
        => "value[1] invalid_values_property" "Must not be among “Others”.", Some(vec![3]);
    pattern_is_repaired_by_trimming: (pattern = "[a-z]+") String,
        "abc".into(), " abc ".into()
        => "value pattern" "Must match the pattern [a-z]+.", Some("abc".into());
    ordered_sorts: (ordered) Vec<u8>,
        vec![1, 1, 2], vec![2, 1] => "value ordered" "Must be in ascending order.", Some(vec![1, 2]);
    duplicate_free_keeps_the_first: (duplicate_free) Vec<u8>,
        vec![2, 1], vec![2, 1, 2]
        => "value duplicate_free" "Must not hold the same item twice.", Some(vec![2, 1]);
    email_needs_a_host: (email) String,
        "a+b@example.org".into(), "a@".into()
        => "value email" "Must be an email address, such as name@example.org.", None;
    url_is_safe_to_link_to: (url) String,
        "https://example.org/a?b#c".into(), "javascript://example.org/%0Aalert(1)".into()
        => "value url" "Must be a web address that begins with https:// or http://.", None;
    a_declared_message_has_the_label_and_limit:
        (max = 3, label = "Tries", message = "{label}: {limit} at most.") u8,
        3, 4 => "value max" "Tries: 3 at most.", Some(3);
}
