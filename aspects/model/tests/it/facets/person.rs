use tower_aspects_model::facet::{self, Remedy, Repair};
use tower_aspects_model::{Id, Many, Model, Ref};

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

#[test]
fn a_persons_children_are_the_spouses_children() {
    #[derive(Clone, Model)]
    #[model(entity)]
    struct Parent {
        id: Id<Parent>,
        version: u32,
        spouse: Option<Ref<Parent>>,
        #[facet(equal_property = spouse.children)]
        children: Many<Person>,
    }
    let spouse = Parent { children: links(&[5, 6]), ..Parent::blank() };
    let with =
        |ids| Parent { spouse: Some((&spouse).into()), children: links(ids), ..Parent::blank() };
    assert_eq!(broken(&with(&[6, 5])), NOTHING);
    let mut wrong = with(&[5]);
    assert_eq!(broken(&wrong), ["children equal_property"]);
    facet::repairs(&wrong)[0].apply(&mut wrong).unwrap();
    assert_eq!(wrong.children, links(&[5, 6]));
}

/// The paper restricts a spouse's class; Rust has variants where Java has subclasses.
#[test]
fn a_spouse_is_of_a_valid_class_and_of_no_invalid_one() {
    #[derive(Clone, Model)]
    enum Spouse {
        Female(Ref<Person>),
        Male(Ref<Person>),
    }
    #[derive(Clone, Model)]
    struct MalePerson {
        #[facet(valid_variants = [Spouse::Female], invalid_variants = [Spouse::Male])]
        spouse: Option<Spouse>,
    }
    assert_eq!(broken(&MalePerson { spouse: None }), NOTHING);
    assert_eq!(broken(&MalePerson { spouse: Some(Spouse::Female(link(2))) }), NOTHING);
    let other = MalePerson { spouse: Some(Spouse::Male(link(2))) };
    assert_eq!(broken(&other), ["spouse valid_variants", "spouse invalid_variants"]);
}

#[test]
fn required_and_invalid_values_can_be_computed_as_the_paper_does() {
    #[derive(Clone, Model)]
    struct Wedding {
        #[facet(invalid_values = computed(|it| &it.children))]
        spouse: Option<Ref<Person>>,
        children: Many<Person>,
        #[facet(required_values = computed(Wedding::parents_in_law))]
        guests: Many<Person>,
    }
    impl Wedding {
        fn parents_in_law(&self) -> Option<Vec<Ref<Person>>> {
            self.spouse.as_ref()?.get().ok()?.parents.get().ok().cloned()
        }
    }
    let spouse = Some(Ref::from(&Person { parents: links(&[8]), ..Person::new(2, 40) }));
    let wedding = Wedding { spouse, children: links(&[3]), guests: links(&[8]) };
    assert_eq!(broken(&wedding), NOTHING);
    let wrong = Wedding { children: links(&[2]), guests: links(&[]), ..wedding };
    assert_eq!(broken(&wrong), ["spouse invalid_values", "guests required_values"]);
    assert_eq!(broken(&Wedding { spouse: None, ..wrong }), NOTHING);
}

#[test]
fn an_invalid_marital_status_goes_back_to_unmarried() {
    let mut person = Person { marital_status: 9, ..adult() };
    let repairs = facet::repairs(&person);
    let remedies: Vec<_> = repairs.iter().map(Repair::remedy).collect();
    assert_eq!(remedies, [Remedy::Default, Remedy::Candidate, Remedy::Candidate]);
    repairs[0].apply(&mut person).unwrap();
    assert_eq!(person.marital_status, UNMARRIED);
}
