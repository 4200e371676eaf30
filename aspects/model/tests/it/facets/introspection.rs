use tower_aspects_model::facet::{self, Facet, Kind};
use tower_aspects_model::reflect::{self, Field, Fields, Value, View};
use tower_aspects_model::{Entity, Model};

use super::family::{Person, UNMARRIED};
use super::{NOTHING, broken, named};

fn field(wire_name: &str) -> &'static Field {
    &Person::RECORD.get().fields[Person::RECORD.position(wire_name).unwrap()]
}

#[test]
fn static_facets_are_read_without_an_instance() {
    let names: Vec<_> = field("lastName").facets.iter().map(Facet::name).collect();
    assert_eq!(names, ["not_null", "max_length"]);
    assert_eq!(field("lastName").facets.fixed(Kind::MaxLength), Some(View::Int(17)));
    assert_eq!(field("lastName").facets.fixed(Kind::MinLength), None);
    assert_eq!(field("maritalStatus").facets.default_value(), Some(View::Int(0)));
    assert_eq!(field("age").facets.unit(), Some("years"));
    assert_eq!([field("zipCode").label(), field("lastName").label()], ["ZIP code", "Last name"]);
    let chain = field("guests").facets.fixed(Kind::RequiredValuesProperty);
    assert_eq!(chain, Some(View::Text("spouse.parents")));
}

#[test]
fn a_dynamic_facet_has_a_value_only_for_an_instance() {
    let most = field("children").facets.get(Kind::MaxCardinality).unwrap();
    assert!(most.is_dynamic() && most.constant().is_none());
    assert_eq!(most.value(&Person::new(1, 40)), None);
    let single = Person { marital_status: UNMARRIED, ..Person::new(1, 40) };
    assert_eq!(most.value(&single), Some(Value::Int(0)));
}

#[derive(Clone, Debug, PartialEq, Model)]
struct Booking {
    room: Room,
    #[facet(max = 4, max = field(room.beds))]
    guests: u8,
    spare_rooms: Vec<Room>,
}

#[derive(Clone, Debug, PartialEq, Model)]
struct Room {
    #[facet(min = 1)]
    beds: Option<u8>,
}

fn booking(beds: Option<u8>, guests: u8) -> Booking {
    Booking { room: Room { beds }, guests, spare_rooms: vec![Room { beds: Some(2) }] }
}

#[test]
fn the_dynamic_value_wins_and_the_static_one_stands_in_for_it() {
    assert_eq!([broken(&booking(Some(6), 6)), broken(&booking(None, 4))], [NOTHING, NOTHING]);
    assert_eq!(broken(&booking(Some(2), 3)), ["guests max"]);
    assert_eq!(broken(&booking(None, 5)), ["guests max"]);
    let facets = booking(None, 0).record().fields[1].facets;
    assert_eq!(facets.get(Kind::Max).unwrap().constant(), Some(View::Int(4)));
    assert_eq!(facets.fixed(Kind::Max), None, "it does not hold for every instance");
}

#[test]
fn values_are_read_and_written_by_path() {
    let mut booking = booking(None, 1);
    assert_eq!(reflect::get(&booking, "spareRooms[0].beds"), Some(View::Int(2)));
    assert_eq!(reflect::get(&booking, "room.beds"), Some(View::Null));
    reflect::set(&mut booking, "room.beds", &0_u8).unwrap();
    reflect::set(&mut booking, "spareRooms[0].beds", View::Null).unwrap();
    assert_eq!((booking.room.beds, booking.spare_rooms[0].beds), (Some(0), None));
    for path in ["spare_rooms", "spareRooms[1].beds", "guests.x", "spareRooms[-1]"] {
        assert_eq!(reflect::get(&booking, path), None, "{path}");
        assert!(reflect::set(&mut booking, path, View::Int(1)).is_err(), "{path}");
    }
    let refusal = reflect::set(&mut booking, "guests", View::Int(256)).unwrap_err();
    assert_eq!(refusal.to_string(), "Must be a whole number from 0 to 255.");
}

#[test]
fn a_refused_write_fills_no_option_on_its_way() {
    #[derive(Clone, Debug, PartialEq, Model)]
    struct Stay {
        room: Option<Room>,
    }
    let mut stay = Stay { room: None };
    assert!(reflect::set(&mut stay, "room.bedz", &1).is_err());
    assert!(reflect::set(&mut stay, "room.beds", &-1).is_err());
    assert_eq!(stay.room, None);
    reflect::set(&mut stay, "room.beds", &1).unwrap();
    assert_eq!(stay.room, Some(Room { beds: Some(1) }));
}

#[test]
fn a_value_is_judged_for_one_field_without_being_set() {
    let booking = booking(Some(2), 9);
    let ask = |path, value: View<'_>| {
        named(&facet::check_value(&booking, path, value).err().unwrap_or_default())
    };
    assert_eq!(ask("guests", View::Int(2)), NOTHING);
    assert_eq!(ask("guests", View::Int(3)), ["guests max"]);
    assert_eq!(ask("guests", View::Text("two")), ["guests type"]);
    assert_eq!(ask("spareRooms[0].beds", View::Int(1)), NOTHING);
    assert_eq!(ask("spareRooms[0].beds", View::Int(0)), ["spareRooms[0].beds min"]);
}
