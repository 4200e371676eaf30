//! Matches the fields of a smaller struct to an entity's, at compile time.

use std::marker::PhantomData;

use anyhow::anyhow;

use crate::fault::Fault;
use crate::model::reflect::{Object, Part, Shape};
use crate::model::{Entity, Model};

const MAX_FIELDS: usize = 128;

pub(crate) struct Projection<T, P>(PhantomData<(T, P)>);

impl<T: Entity, P: Model + Object> Projection<T, P> {
    const TABLE: &[usize; MAX_FIELDS] = &sources(T::PARTS, P::PARTS);
    /// For each field of `P`, its position in `T`.
    pub const SOURCES: &[usize] = Self::TABLE.split_at(P::PARTS.len()).0;

    pub fn of(entity: &dyn Object) -> Result<P, Fault> {
        let mut projection = P::blank();
        for (at, source) in Self::SOURCES.iter().enumerate() {
            // A constant cannot tell two structs or enums apart, so that is found out here.
            projection.field_mut(at).assign(entity.field(*source)).map_err(|_| {
                let (ours, theirs, field) =
                    (projection.record().name, T::RECORD.name, P::PARTS[at].name);
                Fault::internal(anyhow!("`{ours}.{field}` and `{theirs}.{field}` differ in type"))
            })?;
        }
        Ok(projection)
    }
}

const fn sources(entity: &[Part], projection: &[Part]) -> [usize; MAX_FIELDS] {
    assert!(projection.len() <= MAX_FIELDS, "a projection has at most 128 fields");
    let (mut sources, mut at) = ([0; MAX_FIELDS], 0);
    while at < projection.len() {
        let Part { name, shape, .. } = projection[at];
        let mut source = 0;
        while source < entity.len() && !entity[source].name.eq_ignore_ascii_case(name) {
            source += 1;
        }
        if source == entity.len() {
            refuse(name, "` is in the projection, but the entity has no such field");
        } else if !fits(&entity[source].shape, &shape) {
            refuse(name, "` has another type in the projection than in the entity");
        }
        sources[at] = source;
        at += 1;
    }
    sources
}

const fn fits(stored: &Shape, wanted: &Shape) -> bool {
    use Shape::*;
    match (stored, wanted) {
        (Option(stored), Option(wanted))
        | (Deferred(stored), Deferred(wanted))
        | (List(stored), List(wanted))
        | (Map(stored), Map(wanted)) => fits(stored, wanted),
        (Deferred(stored), wanted) => fits(stored, wanted),
        (Int(stored), Int(wanted)) => stored.bits == wanted.bits && stored.signed == wanted.signed,
        (Unit, Unit) | (Bool, Bool) | (F32, F32) | (F64, F64) | (Time, Time) | (Date, Date) => true,
        (Text, Text) | (Secret, Secret) | (Bytes, Bytes) => true,
        (Id(_), Id(_)) | (Ref(_), Ref(_)) | (Record(_), Record(_)) | (Enum(_), Enum(_)) => true,
        _ => false,
    }
}

/// Panics with the field's name. A `const fn` cannot format, so the bytes are joined by hand.
const fn refuse(field: &str, why: &str) -> ! {
    let mut buffer = [b'`'; 512];
    let (message, _) = buffer.split_at_mut(1 + field.len() + why.len());
    let (name, rest) = message.split_at_mut(1).1.split_at_mut(field.len());
    name.copy_from_slice(field.as_bytes());
    rest.copy_from_slice(why.as_bytes());
    match str::from_utf8(message) {
        Ok(message) => panic!("{}", message),
        Err(_) => panic!("{}", why),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Deferred, Secret};

    fn part<T: Model>(name: &'static str) -> Part {
        Part { name, shape: T::SHAPE, parts: &[] }
    }

    #[test]
    fn fields_are_found_by_name_and_deferred_ones_may_be_plain() {
        let entity = [part::<u32>("copies"), part::<Deferred<Option<String>>>("text")];
        let projection = [part::<Option<String>>("text"), part::<u32>("copies")];
        assert_eq!(sources(&entity, &projection)[..2], [1, 0]);
    }

    #[test]
    #[should_panic = "`copys` is in the projection, but the entity has no such field"]
    fn a_misspelt_field_is_named() {
        sources(&[part::<u32>("copies")], &[part::<u32>("copys")]);
    }

    #[test]
    #[should_panic = "`pin` has another type in the projection than in the entity"]
    fn a_secret_cannot_be_read_as_plain_text() {
        sources(&[part::<Secret>("pin")], &[part::<String>("pin")]);
    }
}
