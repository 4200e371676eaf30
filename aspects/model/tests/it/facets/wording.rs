use tower_aspects_model::facet::{Breach, Catalog, ConstraintManager, Kind, Messages, Validator};
use tower_aspects_model::{Model, Secret, validate};

use super::family::Person;

fn wrong() -> Person {
    Person { last_name: Some("x".repeat(18)), zip_code: Some("1".into()), ..Person::new(1, -1) }
}

fn sentences(messages: &dyn Messages) -> Vec<String> {
    let found = Validator::worded(messages).value(&wrong()).unwrap_err();
    found.into_iter().map(|violation| violation.message).collect()
}

fn portuguese() -> Catalog {
    Catalog::from_iter([
        ("max_length", "No máximo {limit} caracteres."),
        ("pattern", "Formato inválido."),
        ("Person.zip_code.pattern", "{label}: cinco dígitos."),
    ])
}

#[test]
fn a_catalog_translates_by_field_then_by_facet_and_keeps_the_rest() {
    let expected =
        ["No máximo 17 caracteres.", "Must be at least 0 years.", "ZIP code: cinco dígitos."];
    assert_eq!(sentences(&portuguese()), expected);
}

#[test]
fn a_closure_sees_the_field_the_facet_and_its_value() {
    let messages = |it: &Breach<'_>| {
        (it.facet.kind() == Kind::Min).then(|| format!("{} < {:?}", it.field.name, it.limit))
    };
    assert_eq!(sentences(&messages)[1], "age < 0");
}

#[test]
fn a_constraint_manager_takes_the_same_wording() {
    let mut manager = ConstraintManager::worded(portuguese());
    manager.watch(&wrong());
    let found: Vec<_> = manager.violations().map(|(_, it)| it.message.clone()).collect();
    assert_eq!(found, sentences(&portuguese()));
}

#[test]
fn no_sentence_repeats_a_secret() {
    #[derive(Clone, Model)]
    struct Passwords {
        #[facet(min_length = 12)]
        new: Secret,
        #[facet(equal_property = new)]
        again: Secret,
    }
    let found = validate(Passwords { new: "hunter2".into(), again: "hunter3".into() }.view());
    let expected = "new: Must have at least 12 characters. again: Must be the same as “New”.";
    assert_eq!(found.unwrap_err().to_string(), expected);
}
