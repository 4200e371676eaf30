use tower_aspects::Model;
use tower_aspects::model::reflect::{Path, Value};
use tower_aspects::model::{Change, ChangeError, Deferred, Entity, Id, Many, Ref};

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
struct Parcel {
    id: Id<Self>,
    version: u32,
    /// Set by the depot.
    tracking_code: String,
    #[model(editable)]
    to: Place,
    #[model(editable)]
    wrapping: Wrapping,
    #[model(editable)]
    follows: Option<Ref<Parcel>>,
    #[model(editable)]
    holds: Many<Parcel>,
}

#[derive(Clone, Debug, PartialEq, Model)]
struct Place {
    street: String,
    zip: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Model)]
enum Wrapping {
    Paper,
    Crate { nails: u8, r#type: String },
}

fn parcel() -> Parcel {
    let to = Place { street: "Quay".into(), zip: Some("1".into()) };
    Parcel { id: Id::new(7), version: 3, to, holds: Deferred::default(), ..Parcel::blank() }
}

fn refused(change: &Change<Parcel>) -> Vec<String> {
    let mut target = parcel();
    let Err(ChangeError::Refused(violations)) = change.apply(&mut target) else {
        panic!("it was not refused")
    };
    assert_eq!(target, parcel());
    violations.into_iter().map(|violation| violation.path).collect()
}

#[test]
fn fields_carry_their_names_docs_and_flags() {
    let field = &Parcel::RECORD.get().fields[2];
    assert_eq!(
        (field.name, field.wire_name, field.doc, field.editable),
        ("tracking_code", "trackingCode", "Set by the depot.", false)
    );
    let unknown = Path::parse(Parcel::SHAPE, "wrapping.crate.typ").unwrap_err();
    assert_eq!(unknown.to_string(), r#"There is no field "typ" here. The fields are nails, type."#);
}

#[test]
fn a_copy_through_values_is_the_same() {
    let original = Parcel {
        wrapping: Wrapping::Crate { nails: 9, r#type: "oak".into() },
        follows: Some((&parcel()).into()),
        ..parcel()
    };
    let (value, mut copy): (Value, _) = (original.view().to_value(), Parcel::blank());
    copy.slot().assign(value.view()).unwrap();
    assert_eq!((copy.follows.as_ref().unwrap().get().unwrap(), &copy), (&parcel(), &original));
}

#[test]
fn a_change_holds_only_what_differs_and_turns_one_into_the_other() {
    let mut after =
        Parcel { wrapping: Wrapping::Crate { nails: 9, r#type: "oak".into() }, ..parcel() };
    after.to.zip = None;
    let (change, mut target) = (Change::between(&parcel(), &after), parcel());
    assert_eq!(change.fields(), ["to.zip", "wrapping"]);
    change.apply(&mut target).unwrap();
    assert_eq!(target, after);
}

#[test]
fn what_was_not_loaded_is_no_change() {
    assert!(
        Change::between(&parcel(), &Parcel { holds: Deferred::blank(), ..parcel() })
            .fields()
            .is_empty()
    );
}

#[test]
fn a_change_is_refused_whole_when_stale_or_not_editable() {
    let change = Change::new(Id::new(7), 3).set(Parcel::TO.then(Place::STREET), "Pier");
    assert_eq!(
        refused(&change.clone().set(Parcel::TRACKING_CODE, "x").set(Parcel::VERSION, 9_u32)),
        ["trackingCode", "version"]
    );
    assert_eq!(
        refused(&change.clone().set(Parcel::FOLLOWS.then(Parcel::TRACKING_CODE), "x")),
        ["follows.trackingCode"]
    );
    assert_eq!(
        change.apply(&mut Parcel { version: 4, ..parcel() }),
        Err(ChangeError::Stale { seen: 3, current: 4 })
    );
}

#[test]
fn a_change_carries_the_id_of_a_relation_and_not_its_content() {
    let mut target = parcel();
    Change::new(Id::new(7), 3)
        .set(Parcel::FOLLOWS, Ref::from(&parcel()))
        .apply(&mut target)
        .unwrap();
    assert!(target.follows.is_some_and(|link| link.id() == Id::new(7) && link.get().is_err()));
}
