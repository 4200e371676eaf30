//! The JSON Schema Test Suite, draft 2020-12: each schema is declared as facets, and each of its
//! cases must get the suite's verdict or be excluded for a reason.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::{Value as Json, json};
use tower_aspects_model::Model;

use super::accepts;
use super::custom::MultipleOf;

/// Reads a value as a field with these facets. The verdict is `None` if it is not of the type.
macro_rules! field {
    (($($facet:tt)*) $type:ty) => {{
        #[derive(Clone, Model)]
        struct Holder {
            #[facet($($facet)*)]
            value: $type,
        }
        |data: &Json| {
            let text = json!({"value": data}).to_string();
            let is_of_type = tower_aspects_model::json::from_slice::<Holder>(text.as_bytes()).is_ok();
            is_of_type.then(|| accepts::<Holder>(&text))
        }
    }};
}

/// Tries the list types that the cases of `uniqueItems` use.
macro_rules! any_list {
    ($facets:tt) => {
        |data: &Json| {
            (field!($facets Vec<f64>)(data))
                .or_else(|| field!($facets Vec<bool>)(data))
                .or_else(|| field!($facets Vec<String>)(data))
                .or_else(|| field!($facets Vec<Vec<String>>)(data))
                .or_else(|| field!($facets Vec<BTreeMap<String, String>>)(data))
                .or_else(|| field!($facets Vec<BTreeMap<String, u8>>)(data))
                .or_else(|| field!($facets Vec<BTreeMap<String, BTreeMap<String, BTreeMap<String, bool>>>>)(data))
        }
    };
}

#[derive(Clone, Model)]
struct FooBar {
    #[facet(valid_values = ["foo"])]
    foo: Option<String>,
    #[facet(valid_values = ["bar"])]
    bar: String,
}

type Verdict = fn(&Json) -> Option<bool>;

const OTHER_TYPE: &str =
    "a keyword ignores a value of another type, which a Rust field cannot hold";
const MIXED_LIST: &str = "the items of a Rust list are of one type";
const MIXED_ENUM: &str = "the valid values of a Rust field are of one type";
const UNANCHORED: &str = "a pattern facet matches the whole value";
const NUL: &str = "no text may hold NUL, which PostgreSQL cannot store";

/// The declaration for the group of cases with this description, or why there is none.
fn declared(group: &str) -> Result<Verdict, &'static str> {
    Ok(match group.trim_end_matches(" with a decimal") {
        "simple enum validation" => field!((valid_values = [1, 2, 3]) u8),
        "heterogeneous enum validation" => return Err(MIXED_ENUM),
        "heterogeneous enum-with-null validation" => field!((valid_values = [6]) Option<u8>),
        "enums in properties" => field!(() FooBar),
        "enum with escaped characters" => field!((valid_values = ["foo\nbar", "foo\rbar"]) String),
        "enum with false does not match 0" => field!((valid_values = [false]) bool),
        "enum with true does not match 1" => field!((valid_values = [true]) bool),
        "enum with 0 does not match false" => field!((valid_values = [0]) u8),
        "enum with 1 does not match true" => field!((valid_values = [1]) u8),
        "enum with [false] does not match [0]" => field!((valid_values = [false]) Vec<bool>),
        "enum with [true] does not match [1]" => field!((valid_values = [true]) Vec<bool>),
        "enum with [0] does not match [false]" => field!((valid_values = [0]) Vec<u8>),
        "enum with [1] does not match [true]" => field!((valid_values = [1]) Vec<u8>),
        "nul characters in strings" => return Err(NUL),
        "empty enum" => field!((valid_values = []) String),
        "exclusiveMaximum validation" => field!((max_exclusive = 3.0) f64),
        "exclusiveMinimum validation" => field!((min_exclusive = 1.1) f64),
        "maxItems validation" => field!((max_cardinality = 2) Vec<u8>),
        "minItems validation" => field!((min_cardinality = 1) Vec<u8>),
        "maxLength validation" => field!((max_length = 2) String),
        "minLength validation" => field!((min_length = 2) String),
        "maximum validation" => field!((max = 3.0) f64),
        "maximum validation with unsigned integer" => field!((max = 300) f64),
        "minimum validation" => field!((min = 1.1) f64),
        "minimum validation with signed integer" => field!((min = -2) f64),
        "by int" => field!((custom(MultipleOf(2.0))) f64),
        "by number" => field!((custom(MultipleOf(1.5))) f64),
        "float division = inf" => field!((custom(MultipleOf(0.123456789))) f64),
        "by small number" => field!((fraction_digits = 4) f64),
        "small multiple of large integer" => field!((fraction_digits = 8) f64),
        "pattern validation" => field!((pattern = "^a*$") String),
        "pattern is not anchored" => return Err(UNANCHORED),
        "pattern with Unicode property escape requires unicode mode" => {
            field!((pattern = r"^\p{Letter}+$") String)
        }
        "uniqueItems with an array of items and additionalItems=false" => {
            field!((duplicate_free, max_cardinality = 2) Vec<bool>)
        }
        "uniqueItems=false with an array of items and additionalItems=false" => {
            field!((duplicate_free = false, max_cardinality = 2) Vec<bool>)
        }
        "uniqueItems validation" | "uniqueItems with an array of items" => {
            any_list!((duplicate_free))
        }
        "uniqueItems=false validation" | "uniqueItems=false with an array of items" => {
            any_list!((duplicate_free = false))
        }
        unknown => panic!("the group {unknown:?} has no declaration"),
    })
}

#[test]
#[ignore = "needs TEST_DATA"]
fn shared_data_cases_of_the_json_schema_suite_pass_or_are_excluded_for_a_reason() {
    let folder =
        PathBuf::from(std::env::var_os("TEST_DATA").expect("TEST_DATA")).join("json-schema");
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut outcomes = BTreeMap::<_, usize>::new();
    for file in files.filter(|file| file.extension().is_some_and(|it| it == "json")) {
        let groups: Vec<Json> = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        for group in groups {
            let (name, schema) = (group["description"].as_str().unwrap(), &group["schema"]);
            for case in group["tests"].as_array().unwrap() {
                let verdict = declared(name).and_then(|verdict| match verdict(&case["data"]) {
                    Some(verdict) => Ok(verdict),
                    // A value of another type is not among the valid ones.
                    None if name.contains("enum") => Ok(false),
                    None if schema.get("uniqueItems").is_some() => Err(MIXED_LIST),
                    None => Err(OTHER_TYPE),
                });
                if let Ok(verdict) = verdict {
                    assert_eq!(case["valid"], verdict, "{name}: {}", case["description"]);
                }
                *outcomes.entry(verdict.err().unwrap_or("passed")).or_default() += 1;
            }
        }
    }
    let expected = [
        ("passed", 144),
        (OTHER_TYPE, 16),
        (MIXED_LIST, 28),
        (MIXED_ENUM, 5),
        (NUL, 2),
        (UNANCHORED, 1),
    ];
    assert_eq!(outcomes, expected.into());
}
