use proptest::collection::vec;
use proptest::prelude::*;
use tower_aspects_model::facet::{ConstraintManager, EntityKey, Remedy, Repair};
use tower_aspects_model::{Id, Model, Ref};

use super::family::{Person, link, links, loaded};
use super::{NOTHING, seeded};

fn current(manager: &ConstraintManager) -> Vec<String> {
    manager.violations().map(|(key, it)| format!("{} {} {}", key.id(), it.path, it.facet)).collect()
}

fn edit(manager: &mut ConstraintManager, id: i64, change: impl FnOnce(&mut Person)) {
    manager.edit(Id::new(id), change).unwrap();
}

fn child(id: i64, age: i32) -> Person {
    Person { parents: links(&[1]), ..Person::new(id, age) }
}

/// Person 1, with children numbered from 2 who are as old as their numbers.
fn family(children: i32) -> ConstraintManager {
    let children: Vec<_> = (2..children + 2).map(|id| child(id.into(), id)).collect();
    let mut manager = ConstraintManager::new();
    manager.watch(&Person { children: loaded(&Vec::from_iter(&children)), ..Person::new(1, 40) });
    assert_eq!(current(&manager), NOTHING);
    manager
}

fn repairs_of_first(manager: &ConstraintManager) -> Vec<(EntityKey, Repair)> {
    let (key, violation) = manager.violations().next().unwrap();
    manager.repairs(key, violation)
}

#[test]
fn an_invalid_state_is_allowed_and_known_until_it_passes() {
    let mut manager = family(2);
    edit(&mut manager, 2, |it| it.age = -1);
    assert_eq!(current(&manager), ["2 age min"]);
    assert_eq!(manager.get(Id::<Person>::new(2)).unwrap().age, -1);
    edit(&mut manager, 2, |it| it.age = 1);
    assert_eq!(current(&manager), NOTHING);
}

#[test]
fn a_change_to_one_entity_breaks_and_mends_the_facets_of_another() {
    let mut manager = family(2);
    edit(&mut manager, 2, |it| (it.age, it.parents) = (9, links(&[])));
    assert_eq!(current(&manager), ["1 children[0] inverse_property", "1 children ordered"]);
    edit(&mut manager, 3, |it| it.age = 10);
    assert_eq!(current(&manager), ["1 children[0] inverse_property"]);
}

#[test]
fn an_entity_joins_when_it_is_linked_and_leaves_when_no_root_leads_to_it() {
    let mut manager = family(0);
    let grandchild = Person { parents: links(&[2]), ..Person::new(3, -1) };
    let added = Person { children: loaded(&[&grandchild]), ..child(2, 20) };
    edit(&mut manager, 1, |it| it.children = loaded(&[&added]));
    assert_eq!(current(&manager), ["3 age min"]);
    // The two that are cut off still refer to each other.
    edit(&mut manager, 1, |it| it.children = links(&[]));
    assert_eq!(current(&manager), NOTHING);
    assert!(manager.edit(Id::<Person>::new(3), |_| ()).is_none());
}

#[test]
fn removing_an_entity_takes_away_the_violations_that_it_caused() {
    let mut manager = family(2);
    edit(&mut manager, 3, |it| it.age = -1);
    assert_eq!(current(&manager), ["1 children ordered", "3 age min"]);
    manager.remove(Id::<Person>::new(3));
    assert_eq!(current(&manager), NOTHING);
    manager.remove(Id::<Person>::new(1));
    assert!(manager.get(Id::<Person>::new(2)).is_none());
}

#[test]
fn the_fields_rechecked_after_a_change_do_not_grow_with_the_graph() {
    let checks = |children, change: fn(&mut Person)| {
        let mut manager = family(children);
        let before = manager.checks();
        edit(&mut manager, 2, change);
        manager.checks() - before
    };
    for children in [2, 200] {
        assert_eq!(checks(children, |_| ()), 0);
        // The field, and the child's own `children`, whose computed limit may read anything.
        // The parent's `children` has such a limit too, and is ordered by age.
        assert_eq!(checks(children, |it| it.age = 1), 3);
    }
}

#[test]
fn a_missing_inverse_is_added_in_its_place_in_the_order() {
    let mut manager = family(2);
    manager.watch(&child(9, 1));
    assert_eq!(current(&manager), ["9 parents[0] inverse_property"]);
    let (key, repair) = repairs_of_first(&manager).remove(0);
    assert_eq!((key.id(), repair.remedy()), (1, Remedy::AddInverse));
    assert_eq!(current(&manager).len(), 1, "a proposal changes nothing");
    manager.apply(key, &repair).unwrap();
    assert_eq!(current(&manager), NOTHING);
    assert_eq!(manager.get(Id::<Person>::new(1)).unwrap().children, links(&[9, 2, 3]));
}

#[test]
fn no_inverse_is_added_where_it_would_break_a_facet() {
    let mut manager = family(0);
    edit(&mut manager, 1, |it| it.marital_status = super::family::UNMARRIED);
    manager.watch(&child(9, 1));
    let remedies: Vec<_> = repairs_of_first(&manager).iter().map(|it| it.1.remedy()).collect();
    assert_eq!(remedies, [Remedy::DropInvalid]);
}

#[test]
fn the_candidates_for_a_reference_are_the_watched_entities_that_would_be_valid() {
    let mut manager = family(1);
    manager.watch(&Person { spouse: Some(link(1)), ..Person::new(7, 40) });
    manager.watch(&Person::new(8, 40));
    edit(&mut manager, 2, |it| it.spouse = Some(link(1)));
    edit(&mut manager, 1, |it| it.spouse = Some(link(2)));
    assert_eq!(current(&manager)[0], "1 spouse invalid_values_property");
    let words: Vec<_> = repairs_of_first(&manager).iter().map(|it| it.1.to_string()).collect();
    assert_eq!(words, ["Set to #7", "Clear"]);
}

#[test]
fn equal_facets_on_relations_to_different_types_each_follow_their_own() {
    macro_rules! pets {
        ($($pet:ident)*) => {$(
            #[derive(Clone, Model)]
            #[model(entity)]
            struct $pet {
                id: Id<$pet>,
                version: u32,
                home: Option<Ref<Home>>,
            }
        )*};
    }
    pets!(Cat Dog);
    #[derive(Clone, Model)]
    #[model(entity)]
    struct Home {
        id: Id<Home>,
        version: u32,
        #[facet(inverse_property = home)]
        cat: Ref<Cat>,
        #[facet(inverse_property = home)]
        dog: Ref<Dog>,
    }
    let cat = Cat { id: Id::new(1), version: 1, home: Some(Id::new(5).into()) };
    let dog = Dog { id: Id::new(1), version: 1, home: None };
    let mut manager = ConstraintManager::new();
    manager.watch(&Home { id: Id::new(5), version: 1, cat: (&cat).into(), dog: (&dog).into() });
    assert_eq!(current(&manager), ["5 dog inverse_property"]);
    let (key, _) = manager.violations().next().unwrap();
    assert_eq!((key.typed::<Home>(), key.typed::<Dog>()), (Some(Id::new(5)), None));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn after_any_changes_it_knows_what_a_fresh_check_would_find(
        steps in vec((1..6_i64, 0..9_u8, vec(1..6_i64, 0..3)), 1..30),
    ) {
        let mut manager = family(3);
        for (id, what, others) in steps {
            let (person, first) = (Id::<Person>::new(id), others.first().copied());
            match what {
                0 => manager.remove(person),
                1 | 2 => manager.watch(&Person { children: links(&others), ..Person::new(id, 30) }),
                _ => drop(manager.edit(person, |it| match what {
                    3 => it.age = first.unwrap_or(-1) as i32,
                    4 => it.marital_status = others.len() as u8,
                    5 => it.spouse = first.map(link),
                    6 => it.children = links(&others),
                    7 => it.parents = links(&others),
                    _ => it.guests = links(&others),
                })),
            }
            let mut fresh = ConstraintManager::new();
            (1..6).filter_map(|id| manager.get(Id::<Person>::new(id))).for_each(|it| fresh.watch(it));
            prop_assert_eq!(current(&manager), current(&fresh));
        }
    }
}
