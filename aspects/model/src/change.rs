use std::fmt;

use crate::generic_record::generic_record;
use crate::query::property::Property;
use crate::reflect::id::Id;
use crate::reflect::model::{Entity, Model};
use crate::reflect::{Field, Path, Role, Shape, View};
use crate::violation::{Violation, Violations};

/// An edit from outside: an id, the version that was seen, and the changed fields.
///
/// REST patches, remote state sync and the generic editor all send one to an ordinary facade
/// method. Only fields marked `#[model(editable)]` can be changed through it.
#[derive(Clone)]
pub struct Change<T> {
    id: Id<T>,
    version: u32,
    values: T,
    fields: Vec<String>,
}

/// Why a [`Change`] was not applied.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ChangeError {
    /// The entity is no longer at the version that the change was made on.
    #[error("The record was changed by someone else: it is at version {current}, not {seen}.")]
    Stale {
        /// The version in the change.
        seen: u32,
        /// The entity's version.
        current: u32,
    },
    /// The change names fields that do not exist or are not editable.
    #[error(transparent)]
    Refused(Violations),
}

impl<T: Entity> Change<T> {
    /// A change that sets nothing yet.
    pub fn new(id: Id<T>, version: u32) -> Self {
        Self { id, version, values: T::blank(), fields: Vec::new() }
    }

    /// The change that turns `before` into `after`.
    pub fn between(before: &T, after: &T) -> Self {
        let mut change = Self::new(before.id(), before.version());
        for path in Path::differences(before, after) {
            change.put(&path, path.get(after.view()));
        }
        change
    }

    /// Also sets `property` to `value`.
    #[must_use]
    pub fn set<V: Model>(mut self, property: Property<T, V>, value: impl Into<V>) -> Self {
        self.put(property.path(), value.into().view());
        self
    }

    fn put(&mut self, path: &Path, value: View<'_>) {
        // A path that cannot be written is listed all the same, so that `apply` refuses it by name.
        let _ = path.set(self.values.slot(), value.to_value().unlinked().view());
        self.fields.push(path.name(T::SHAPE));
    }

    /// The entity to change.
    pub fn id(&self) -> Id<T> {
        self.id
    }

    /// The version that the change was made on.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// The changed paths, in wire names. One that ends with a dot, such as `details.special.`, only
    /// chooses that variant: an entity that already has it keeps its data.
    pub fn fields(&self) -> &[String] {
        &self.fields
    }

    /// An entity that holds the new values at [`fields`](Self::fields). The rest of it means nothing.
    pub fn values(&self) -> &T {
        &self.values
    }

    /// Applies the change: all of it, or nothing.
    pub fn apply(&self, entity: &mut T) -> Result<(), ChangeError> {
        let mut changed = entity.clone();
        let refused = self.fields.iter().filter_map(|name| self.copy(name, &mut changed).err());
        refused.collect::<Violations>().into_result().map_err(ChangeError::Refused)?;
        if entity.version() != self.version {
            return Err(ChangeError::Stale { seen: self.version, current: entity.version() });
        }
        *entity = changed;
        Ok(())
    }

    fn copy(&self, name: &str, entity: &mut T) -> Result<(), Violation> {
        let (name, only_chooses) =
            name.strip_suffix('.').map_or((name, false), |name| (name, true));
        let refuse = |message: String| Violation::new(name, "editable", message);
        let path = Path::parse(T::SHAPE, name).map_err(|error| refuse(error.to_string()))?;
        let editable = path.steps().first().is_some_and(|&at| T::RECORD.fields[at].editable);
        let value = path.get(self.values.view()).to_value().unlinked();
        if !editable || path.leaves_record(T::SHAPE) {
            return Err(refuse("This field cannot be edited.".to_owned()));
        }
        if only_chooses && matches!(path.get(entity.view()), View::Record(_)) {
            return Ok(());
        }
        match (value.view(), path.shape(T::SHAPE)) {
            (View::Unloaded, Shape::Deferred(_)) => {
                Err(refuse("The new value is missing.".to_owned()))
            }
            (view, _) => path.set(entity.slot(), view).map_err(|error| refuse(error.to_string())),
        }
    }
}

impl<T: Entity> fmt::Debug for Change<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Change({:?} at version {}: {})", self.id, self.version, self.fields.join(", "))
    }
}

generic_record! {
    Change<T: Entity>, Role::Change(T::RECORD), "An edit: an id, the version that was seen, and the changed fields.";
    0 id "id" Id<T>, "The entity to change.";
    1 version "version" u32, "The version that the change was made on.";
    2 values "values" T, "The new values. Only those named in `fields` are read.";
    3 fields "fields" Vec<String>, "The changed paths, in JSON names, such as `address.zip`.";
}
