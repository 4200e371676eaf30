use tower_aspects_model::{Model, Ref};

use super::family::{Person, UNMARRIED, link, links, loaded};
use super::{NOTHING, broken};

fn adult() -> Person {
    Person::new(1, 40)
}

#[test]
fn a_person_has_a_short_last_name_an_age_a_status_and_a_zip_code() {
    assert_eq!(broken(&Person { zip_code: Some("01101-1234".into()), ..adult() }), NOTHING);
    assert_eq!(broken(&Person { last_name: None, ..adult() }), ["lastName not_null"]);
    let wrong = Person {
        last_name: Some("x".repeat(18)),
        first_names: vec!["A".into(), "A".into()],
        age: -1,
        marital_status: 3,
        zip_code: Some("1101".into()),
        ..adult()
    };
    let expected = [
        "lastName max_length",
        "firstNames duplicate_free",
        "age min",
        "maritalStatus valid_values",
        "zipCode pattern",
    ];
    assert_eq!(broken(&wrong), expected);
}

#[test]
fn an_unmarried_person_has_no_children() {
    let parent = Person { children: links(&[2]), ..adult() };
    assert_eq!(broken(&parent), NOTHING);
    let unmarried = Person { marital_status: UNMARRIED, ..parent };
    assert_eq!(broken(&unmarried), ["children max_cardinality"]);
}

#[test]
fn nobody_is_married_to_their_child() {
    let parent = Person { children: links(&[2]), spouse: Some(link(3)), ..adult() };
    assert_eq!(broken(&parent), NOTHING);
    let wrong = Person { spouse: Some(link(2)), ..parent };
    assert_eq!(broken(&wrong), ["spouse invalid_values_property"]);
}

#[test]
fn children_name_their_parent_and_are_ordered_by_age() {
    let child = |id, age| Person { parents: links(&[1]), ..Person::new(id, age) };
    let with = |children: &[&Person]| broken(&Person { children: loaded(children), ..adult() });
    assert_eq!(with(&[&child(3, 4), &child(2, 9)]), NOTHING);
    assert_eq!(with(&[&child(2, 9), &child(3, 4)]), ["children ordered"]);
    assert_eq!(with(&[&child(3, 4), &Person::new(2, 9)]), ["children[1] inverse_property"]);
}

#[test]
fn the_spouses_parents_are_guests_and_are_not_ones_own() {
    let spouse = Person { spouse: Some(link(1)), parents: links(&[8, 9]), ..Person::new(2, 40) };
    let host = Person { spouse: Some(Ref::from(&spouse)), guests: links(&[9, 5, 8]), ..adult() };
    assert_eq!(broken(&Person { parents: links(&[7, 8]), ..host.clone() }), NOTHING);
    let wrong = Person { parents: links(&[9, 8]), guests: links(&[9]), ..host };
    assert_eq!(broken(&wrong), ["parents unequal_property", "guests required_values_property"]);
}

#[test]
fn a_chain_through_what_was_not_loaded_passes() {
    let shallow = Person { spouse: Some(link(2)), children: Model::blank(), ..adult() };
    assert_eq!(broken(&shallow), NOTHING);
}
