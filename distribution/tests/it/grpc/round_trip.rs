//! Every supported type, against prost-reflect as the independent codec.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use heck::{ToShoutySnakeCase, ToSnakeCase};
use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage, Kind, MapKey, ReflectMessage, Value};
use tower_aspects::model::reflect::{Shape, Slot, View};
use tower_aspects::model::{Bytes, Change, Date, Deferred, Id, Many, Page, Ref, Secret, Timestamp};
use tower_aspects::{Fault, Model, facade};
use tower_aspects_distribution::grpc::{Contract, ContractError, Update};

use super::lab::{Heat, Sample};

/// One field of each kind.
#[derive(Clone, Model)]
struct Everything {
    flag: bool,
    tiny: i8,
    short: i16,
    int: i32,
    long: i64,
    byte: u8,
    word: u16,
    unsigned: u32,
    huge: u64,
    single: f32,
    double: f64,
    /// A comment on a field.
    #[model(rename = "otherName")]
    text: String,
    secret: Secret,
    bytes: Bytes,
    time: Timestamp,
    day: Date,
    id: Id<Sample>,
    heat: Heat,
    tree: Tree,
    relation: Ref<Sample>,
    relations: Many<Sample>,
    change: Change<Sample>,
    page: Page<Sample>,
    some_text: Option<String>,
    some_int: Option<i32>,
    some_heat: Option<Heat>,
    some_time: Option<Timestamp>,
    some_relation: Option<Ref<Sample>>,
    some_list: Option<Vec<String>>,
    some_map: Option<BTreeMap<String, bool>>,
    later_text: Deferred<String>,
    later_option: Deferred<Option<String>>,
    ints: Vec<i32>,
    doubles: Vec<f64>,
    heats: Vec<Heat>,
    days: Vec<Date>,
    units: Vec<()>,
    holes: Vec<Option<u64>>,
    pending: Vec<Deferred<f32>>,
    grid: Vec<Vec<u8>>,
    counts: HashMap<String, i64>,
    tree_map: BTreeMap<String, Tree>,
    list_map: BTreeMap<String, Vec<Option<String>>>,
    map_map: BTreeMap<String, BTreeMap<String, Heat>>,
}

#[derive(Clone, Model)]
enum Tree {
    Bare,
    Number(u32),
    Maybe(Option<String>),
    Branches(Vec<Tree>),
    Graft { stock: Option<Box<Tree>>, year: i16 },
}

#[facade]
trait Mirror {
    /// A comment on a method.
    #[query]
    async fn reflect(&self, everything: Everything) -> Result<(), Fault>;
}

fn contract() -> Contract {
    Contract::builder("every_type.v1").facade::<MirrorFacade>().build().unwrap()
}

fn text(rng: &mut Rng) -> String {
    // The lengths straddle those at which a length prefix grows.
    let length = rng.choice([0, 0, 0, 1, 3, 3, 9, 9, 127, 128, 129, 16_383, 16_384]).unwrap();
    if length < 10 { (0..length).map(|_| rng.char(..)).collect() } else { "x".repeat(length) }
}

fn number(rng: &mut Rng) -> i128 {
    let size = 1_i128 << rng.choice([0, 7, 8, 15, 16, 31, 32, 63, 64]).unwrap();
    rng.choice([0, size, size - 1, -size, rng.clone().i128(-size..size)]).unwrap()
}

fn fill(rng: &mut Rng, slot: Slot<'_>, depth: u32) {
    let float = |rng: &mut Rng| {
        rng.clone()
            .choice([0.0, -0.0, 1.1, f64::NAN, f64::INFINITY, f64::from_bits(rng.u64(..))])
            .unwrap()
    };
    let count = if depth < 6 { rng.usize(0..3) } else { 0 };
    match slot {
        Slot::Unit | Slot::Criteria(_) => {}
        Slot::Bool(value) => *value = rng.bool(),
        Slot::Int(slot) => while slot.set(number(rng)).is_err() {},
        Slot::F32(value) => *value = float(rng) as f32,
        Slot::F64(value) => *value = float(rng),
        Slot::Text(value) => *value = text(rng),
        Slot::Bytes(value) => *value = (0..count).map(|_| rng.u8(..)).collect(),
        Slot::Time(value) if count > 0 => {
            let nanos = rng.i128(-62_135_596_800_000_000_000..253_402_000_000_000_000_000);
            *value = Timestamp::from_nanosecond(nanos).unwrap();
        }
        Slot::Time(_) => {}
        Slot::Date(value) => {
            *value = Date::new(rng.i16(0..=9999), rng.i8(1..=12), rng.i8(1..=28)).unwrap()
        }
        Slot::Id(id) => *id = number(rng) as i64,
        Slot::Option(inner) | Slot::Deferred(inner) if count > 0 => {
            fill(rng, inner.fill(), depth + 1)
        }
        Slot::Option(_) | Slot::Deferred(_) => {}
        Slot::List(list) => (0..count).for_each(|_| fill(rng, list.push(), depth + 1)),
        Slot::Map(map) => (0..count).for_each(|_| {
            let key = text(rng);
            fill(rng, map.insert(key), depth + 1);
        }),
        Slot::Record(object) => {
            (0..object.record().fields.len())
                .for_each(|at| fill(rng, object.field_mut(at), depth + 1));
        }
        Slot::Enum(choice) => {
            choice.select(rng.usize(..choice.enumeration().variants.len()));
            fill(rng, choice.payload_mut(), depth + 1);
        }
        Slot::Ref(link) => {
            *link.id_mut() = number(rng) as i64;
            if count > 0 {
                fill(rng, link.fill(), depth + 1);
            }
        }
        _ => panic!("this kind of slot has no random value"),
    }
}

fn random(seed: u64) -> Everything {
    let mut value = Everything::blank();
    fill(&mut Rng::with_seed(seed), value.slot(), 0);
    value
}

/// Asserts that the named field says what `ours` does.
fn same_field(message: &DynamicMessage, name: &str, shape: Shape, ours: View<'_>) {
    assert_eq!(message.unknown_fields().count(), 0);
    let field =
        message.descriptor().get_field_by_name(name).unwrap_or_else(|| panic!("no field {name}"));
    let (theirs, kind) = (message.get_field(&field), field.kind());
    match (shape, ours) {
        (Shape::Option(_), View::Null) | (Shape::Deferred(_), View::Unloaded) => {
            assert!(field.supports_presence() && !message.has_field(&field), "{name}");
        }
        (Shape::Option(inner) | Shape::Deferred(inner), _) => {
            assert!(message.has_field(&field), "{name}");
            same_value(&theirs, &kind, *inner, ours);
        }
        (Shape::List(inner), View::List(ours)) => {
            let theirs = theirs.as_list().unwrap();
            assert_eq!(theirs.len(), ours.len(), "{name}");
            theirs
                .iter()
                .zip(ours.items())
                .for_each(|(theirs, ours)| same_value(theirs, &kind, *inner, ours));
        }
        (Shape::Map(inner), View::Map(ours)) => {
            let (theirs, ours) = (theirs.as_map().unwrap(), ours.entries());
            let kind = kind.as_message().unwrap().map_entry_value_field().kind();
            assert_eq!(theirs.len(), ours.len(), "{name}");
            for (key, ours) in ours {
                same_value(&theirs[&MapKey::String(key.to_owned())], &kind, *inner, ours);
            }
        }
        _ => same_value(&theirs, &kind, shape, ours),
    }
}

fn same_value(theirs: &Value, kind: &Kind, shape: Shape, ours: View<'_>) {
    let message = match (theirs, ours) {
        (Value::Message(message), _) => message,
        (Value::String(theirs), View::Date(ours)) => return assert_eq!(*theirs, ours.to_string()),
        (Value::String(theirs), _) => return assert_eq!(View::Text(theirs), ours),
        (Value::Bool(theirs), _) => return assert_eq!(View::Bool(*theirs), ours),
        (Value::I64(theirs), View::Id(ours)) => return assert_eq!(*theirs, ours),
        (Value::I32(theirs), _) => return assert_eq!(theirs.view(), ours),
        (Value::I64(theirs), _) => return assert_eq!(theirs.view(), ours),
        (Value::U32(theirs), _) => return assert_eq!(theirs.view(), ours),
        (Value::U64(theirs), _) => return assert_eq!(theirs.view(), ours),
        (Value::F32(theirs), _) => return assert_eq!(theirs.view(), ours),
        (Value::F64(theirs), _) => return assert_eq!(theirs.view(), ours),
        (Value::Bytes(theirs), _) => return assert_eq!(View::Bytes(theirs), ours),
        (Value::EnumNumber(theirs), View::Enum(ours)) => {
            let name = format!("{} {}", ours.enumeration().name, ours.variant().name)
                .to_shouty_snake_case();
            return assert_eq!(kind.as_enum().unwrap().get_value(*theirs).unwrap().name(), name);
        }
        _ => panic!("{theirs:?} is not {ours:?}"),
    };
    match (shape, ours) {
        (Shape::Option(_) | Shape::Deferred(_), _) => same_field(message, "value", shape, ours),
        (Shape::List(_), _) => same_field(message, "items", shape, ours),
        (Shape::Map(_), _) => same_field(message, "entries", shape, ours),
        (_, View::Unit) => assert_eq!(message.encoded_len(), 0),
        (_, View::Time(ours)) => {
            let theirs: prost_types::Timestamp = message.transcode_to().unwrap();
            assert!(theirs.nanos >= 0);
            assert_eq!(
                i128::from(theirs.seconds) * 1_000_000_000 + i128::from(theirs.nanos),
                ours.as_nanosecond()
            );
        }
        (_, View::Record(ours)) => {
            for (at, field) in ours.record().fields.iter().enumerate() {
                same_field(message, field.name, field.shape, ours.field(at));
            }
        }
        (_, View::Enum(ours)) => {
            let [(case, theirs)] = &message.fields().collect::<Vec<_>>()[..] else {
                panic!("not one case")
            };
            assert_eq!(case.name(), ours.variant().name.to_snake_case());
            same_value(theirs, &case.kind(), ours.variant().shape, ours.payload());
        }
        (_, View::Ref(id, target)) => {
            same_field(message, "id", i64::SHAPE, View::Id(id));
            same_field(
                message,
                "entity",
                <Deferred<Sample>>::SHAPE,
                target.map_or(View::Unloaded, View::Record),
            );
        }
        _ => panic!("{message:?} is not {ours:?}"),
    }
}

#[test]
fn every_type_means_the_same_to_an_independent_codec_and_survives_it() {
    let contract = contract();
    let codec = contract.codec::<Everything>().unwrap();
    let pool = DescriptorPool::decode(&*contract.descriptor_set()).unwrap();
    let descriptor = pool.get_message_by_name("every_type.v1.Everything").unwrap();
    let kind = Kind::Message(descriptor.clone());
    for seed in 0..300 {
        let value = random(seed);
        let theirs =
            DynamicMessage::decode(descriptor.clone(), &*codec.encode(&value).unwrap()).unwrap();
        let back = codec.decode(&theirs.encode_to_vec()).unwrap();
        assert_eq!(back.view(), value.view(), "seed {seed}");
        let theirs = Value::Message(theirs);
        same_value(&theirs, &kind, Everything::SHAPE, value.view());
        same_value(&theirs, &kind, Everything::SHAPE, back.view());
    }
}

#[test]
fn none_zero_empty_and_not_loaded_stay_apart() {
    let codec = contract().codec::<Everything>().unwrap();
    let again = |value: &Everything| codec.decode(&codec.encode(value).unwrap()).unwrap();
    let absent = again(&Everything::blank());
    assert_eq!((absent.some_text, absent.some_int, absent.some_list), (None, None, None));
    assert!(!absent.relations.is_loaded() && !absent.later_option.is_loaded());

    let empty = again(&Everything {
        some_text: Some(String::new()),
        some_int: Some(0),
        some_list: Some(Vec::new()),
        relations: Vec::new().into(),
        later_option: None.into(),
        holes: vec![None, Some(0)],
        grid: vec![vec![], vec![0]],
        double: -0.0,
        ..Everything::blank()
    });
    assert_eq!((empty.some_text, empty.some_int), (Some(String::new()), Some(0)));
    assert_eq!((empty.some_list, empty.later_option), (Some(Vec::new()), None.into()));
    assert_eq!((empty.holes, empty.grid), (vec![None, Some(0)], vec![vec![], vec![0]]));
    assert!(empty.relations.get().unwrap().is_empty() && empty.double.is_sign_negative());
}

#[test]
fn damaged_bytes_are_refused_or_read_as_a_value_that_round_trips() {
    let codec = contract().codec::<Everything>().unwrap();
    let (mut rng, mut read) = (Rng::with_seed(1), 0);
    let samples = (0..).map(|seed| codec.encode(&random(seed)).unwrap());
    for sound in samples.filter(|bytes| bytes.len() < 30_000).take(10) {
        for _ in 0..300 {
            let mut bytes = sound.clone();
            let at = rng.usize(..bytes.len().min(600));
            match rng.u8(..3) {
                0 => bytes[at] = rng.u8(..),
                1 => bytes.insert(at, rng.u8(..)),
                _ => bytes.truncate(at),
            }
            if let Ok(value) = codec.decode(&bytes) {
                assert_eq!(
                    codec.decode(&codec.encode(&value).unwrap()).unwrap().view(),
                    value.view()
                );
                read += 1;
            }
        }
    }
    assert!((1..3000).contains(&read));
}

#[test]
fn nesting_past_the_limit_is_refused_and_does_not_overflow_the_stack() {
    let codec = contract().codec::<Tree>().unwrap();
    let nested = |levels| (0..levels).fold(Tree::Bare, |tree, _| Tree::Branches(vec![tree]));
    assert!(codec.decode(&codec.encode(&nested(30)).unwrap()).is_ok());
    let refusal = codec.decode(&codec.encode(&nested(40)).unwrap()).err().unwrap();
    assert!(refusal.message().contains("nested more than 64 levels"), "{refusal}");
}

/// `.ci/python` has protoc and buf read this file.
#[test]
fn the_proto_of_every_type_is_as_checked_in() -> Result<(), ContractError> {
    contract().check(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/proto"), Update::from_env())
}
