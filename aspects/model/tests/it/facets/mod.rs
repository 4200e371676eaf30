mod catalog;
mod family;
mod person;

use tower_aspects_model::{Model, validate};

/// Each violation of `value` as `path facet`.
fn broken(value: &impl Model) -> Vec<String> {
    named(validate(value.view()).err().unwrap_or_default().iter())
}

fn named<'a>(found: impl IntoIterator<Item = &'a tower_aspects_model::Violation>) -> Vec<String> {
    found.into_iter().map(|it| format!("{} {}", it.path, it.facet)).collect()
}

const NOTHING: [&str; 0] = [];
