use std::any::TypeId;
use std::fmt;

use super::derived::Derived;
use super::facet::Facets;
use super::model::Model;
use super::shape::{Described, Shape};
use super::slot::Object;
use crate::annotation::Annotations;

/// A struct, or the named fields of an enum variant.
#[non_exhaustive]
pub struct Record {
    /// The type's name. For a variant, the enum's name followed by the variant's.
    pub name: &'static str,
    /// The doc comment.
    pub doc: &'static str,
    /// The fields, in source order.
    pub fields: &'static [Field],
    /// What the framework knows the record as.
    pub role: Role,
    /// The sets of fields that no two entities share, as positions in `fields`.
    pub unique: &'static [&'static [usize]],
    /// What a store computes from the fields and keeps beside them.
    pub derived: &'static [Derived],
    /// What `#[with(...)]` put on the type.
    pub annotations: Annotations,
    /// The Rust type. For a variant, the enum.
    pub type_id: TypeId,
    blank: fn() -> Box<dyn Object>,
}

/// What the framework knows a record as.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Role {
    /// A value with no identity.
    Plain,
    /// An entity.
    Entity {
        /// The position of the id among the fields.
        id: usize,
        /// The position of the version.
        version: usize,
    },
    /// A [`Page`](crate::Page) of this shape.
    Page(&'static Shape),
    /// A [`Change`](crate::Change) to this entity: `id`, `version`, `values` and `fields`.
    Change(Described<Record>),
}

impl Record {
    #[doc(hidden)]
    pub const fn new<T: Model + Object>(
        name: &'static str,
        doc: &'static str,
        fields: &'static [Field],
    ) -> Self {
        Self {
            name,
            doc,
            fields,
            role: Role::Plain,
            unique: &[],
            derived: &[],
            annotations: Annotations::new(&[]),
            type_id: TypeId::of::<T>(),
            blank: || Box::new(T::blank()),
        }
    }

    /// A blank value of the Rust type.
    pub fn blank(&self) -> Box<dyn Object> {
        (self.blank)()
    }

    /// The position of the field with this wire name.
    pub fn position(&self, wire_name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.wire_name == wire_name)
    }

    /// The positions of the id and the version, if this is an entity.
    pub fn identity(&self) -> Option<(usize, usize)> {
        match self.role {
            Role::Entity { id, version } => Some((id, version)),
            _ => None,
        }
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A field of a record, or a parameter of a facade method.
#[derive(Debug)]
#[non_exhaustive]
pub struct Field {
    /// The name in Rust and in protobuf.
    pub name: &'static str,
    /// The name in JSON, forms and paths.
    pub wire_name: &'static str,
    /// The doc comment.
    pub doc: &'static str,
    /// The type.
    pub shape: Shape,
    /// What `#[facet(...)]` put on it.
    pub facets: Facets,
    /// Whether a [`Change`](crate::Change) may set it.
    pub editable: bool,
    /// How callers may use it in criteria.
    pub query: Queryable,
    /// What `#[with(...)]` put on it.
    pub annotations: Annotations,
}

impl Field {
    #[doc(hidden)]
    pub const fn new(
        name: &'static str,
        wire_name: &'static str,
        doc: &'static str,
        shape: Shape,
    ) -> Self {
        let query = Queryable {
            name: wire_name,
            filter: false,
            sort: false,
            descending: false,
            required: false,
        };
        Self {
            name,
            wire_name,
            doc,
            shape,
            facets: Facets::NONE,
            editable: false,
            query,
            annotations: Annotations::new(&[]),
        }
    }
}

/// How callers may use a field in criteria. Business code is not bound by it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Queryable {
    /// The public name.
    pub name: &'static str,
    /// Whether callers may filter by it, or through it.
    pub filter: bool,
    /// Whether callers may sort by it, or through it.
    pub sort: bool,
    /// Whether a sort without a sign is descending.
    pub descending: bool,
    /// Whether callers must filter by it.
    pub required: bool,
}

/// An enum.
#[non_exhaustive]
pub struct Enumeration {
    /// The type's name.
    pub name: &'static str,
    /// The doc comment.
    pub doc: &'static str,
    /// The variants, in source order.
    pub variants: &'static [Variant],
    /// What `#[with(...)]` put on the type.
    pub annotations: Annotations,
    /// The Rust type.
    pub type_id: TypeId,
}

impl Enumeration {
    #[doc(hidden)]
    pub const fn new<T: Model>(
        name: &'static str,
        doc: &'static str,
        variants: &'static [Variant],
        annotations: Annotations,
    ) -> Self {
        Self { name, doc, variants, annotations, type_id: TypeId::of::<T>() }
    }

    /// Whether no variant has data.
    pub fn is_plain(&self) -> bool {
        self.variants.iter().all(|variant| matches!(variant.shape, Shape::Unit))
    }

    /// The position of the variant with this wire name.
    pub fn position(&self, wire_name: &str) -> Option<usize> {
        self.variants.iter().position(|variant| variant.wire_name == wire_name)
    }
}

impl fmt::Debug for Enumeration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A variant of an enum.
#[derive(Debug)]
#[non_exhaustive]
pub struct Variant {
    /// The name in Rust.
    pub name: &'static str,
    /// The name in JSON, forms, paths and the database.
    pub wire_name: &'static str,
    /// The doc comment.
    pub doc: &'static str,
    /// The payload: nothing, the one unnamed field, or a record of the named ones.
    pub shape: Shape,
}

impl Variant {
    #[doc(hidden)]
    pub const fn new(
        name: &'static str,
        wire_name: &'static str,
        doc: &'static str,
        shape: Shape,
    ) -> Self {
        Self { name, wire_name, doc, shape }
    }
}
