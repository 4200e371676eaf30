//! Only what an edit or a change affects is checked.

use tower_aspects_model::facet::Validator;
use tower_aspects_model::{Change, Id, Model};

use super::{NOTHING, broken, named};

#[derive(Clone, Model)]
#[model(entity)]
struct Report {
    id: Id<Report>,
    version: u32,
    #[facet(min_length = 1)]
    street: String,
    #[facet(min = 1)]
    eaters: u8,
    #[facet(max = field(eaters))]
    sick: u8,
    #[facet(max_length = 2)]
    tags: Vec<String>,
    is_closed: bool,
}

/// What editing a record that was stored incomplete is refused for.
fn refused(edit: impl FnOnce(&mut Report)) -> Vec<String> {
    let before = Report { eaters: 2, sick: 5, tags: vec!["long".into()], ..Report::blank() };
    let mut after = before.clone();
    edit(&mut after);
    named(&Validator::new().edit(&before, &after).err().unwrap_or_default())
}

#[test]
fn what_was_broken_before_does_not_hold_up_another_edit() {
    assert_eq!(refused(|it| it.is_closed = true), NOTHING);
    assert_eq!(refused(|it| it.tags.insert(0, "ok".into())), NOTHING);
}

#[test]
fn a_new_value_is_checked_even_where_the_old_one_was_broken() {
    assert_eq!(refused(|it| it.sick = 4), ["sick max"]);
    assert_eq!(refused(|it| it.tags.push("longer".into())), ["tags[1] max_length"]);
}

#[test]
fn a_field_is_checked_when_the_edit_moves_its_limit() {
    assert_eq!(refused(|it| it.eaters = 3), ["sick max"]);
    assert_eq!(refused(|it| it.eaters = 5), NOTHING);
}

#[test]
fn a_change_is_judged_by_the_static_facets_of_the_fields_it_sets() {
    let change = Change::<Report>::new(Id::new(1), 1).set(Report::SICK, 9);
    assert_eq!(broken(&change), NOTHING);
    assert_eq!(broken(&change.set(Report::EATERS, 0)), ["eaters min"]);
}
