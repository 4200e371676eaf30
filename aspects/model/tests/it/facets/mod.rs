mod catalog;
mod custom;
mod edits;
mod exported_schema;
mod family;
mod introspection;
mod manager;
mod person;
mod pitfalls;
mod repairs;
mod schema_suite;
mod twins;
mod wording;

use tower_aspects_model::{Model, validate};

/// Each violation of `value` as `path facet`.
fn broken(value: &impl Model) -> Vec<String> {
    named(validate(value).err().unwrap_or_default().iter())
}

fn named<'a>(found: impl IntoIterator<Item = &'a tower_aspects_model::Violation>) -> Vec<String> {
    found.into_iter().map(|it| format!("{} {}", it.path, it.facet)).collect()
}

const NOTHING: [&str; 0] = [];

/// Seeded, so that a failure can be repeated.
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(26);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}

/// Whether a caller's JSON is a valid `T`.
fn accepts<T: Model>(text: &str) -> bool {
    let (mut value, zone) = (T::blank(), tower_aspects_model::query::TimeZone::UTC);
    let defects = tower_aspects_model::json::read(text.as_bytes(), T::SHAPE, value.slot(), &zone);
    defects.unwrap().is_empty() && validate(&value).is_ok()
}
