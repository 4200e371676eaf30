//! Finds the column for each field by its name. This runs at compile time, where a panic becomes an
//! error message.

use tower_aspects::model::reflect::{Part, Shape};

use super::const_string::ConstString;
use super::definitions::{ColumnDef, DataType, EntityDef, TableDef};

const MAX_COLUMNS: usize = 256;
const MAX_DEPTH: usize = 12;

/// What a column holds of the part at its path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// A scalar, the id of a relation or the name of a variant.
    Value,
    /// All of it, as JSON.
    Json,
    /// Whether an optional struct is there.
    Presence,
}

#[derive(Clone, Copy)]
pub struct MappedColumn {
    steps: [usize; MAX_DEPTH],
    depth: usize,
    /// The position of the list field whose table this is in.
    list: Option<usize>,
    pub column: ColumnDef,
    pub content: Content,
}

/// The column of each part of an entity.
pub struct Placement {
    pub(in crate::backend::sql) entity: EntityDef,
    columns: [Option<MappedColumn>; MAX_COLUMNS],
    len: usize,
}

/// The current position in a walk through the entity's fields.
#[derive(Clone, Copy)]
struct Cursor {
    table: TableDef,
    list: Option<usize>,
    steps: [usize; MAX_DEPTH],
    depth: usize,
    /// The path, for messages.
    path: ConstString,
    /// The name that a column here has unless the mapping renames it.
    default_name: ConstString,
    optional: bool,
}

macro_rules! refuse {
    ($($piece:expr),*) => {
        panic!("{}", ConstString::of(&[$($piece),*]).as_str())
    };
}

impl Placement {
    pub const fn of(entity: EntityDef) -> Self {
        let mut placement = Self { entity, columns: [None; MAX_COLUMNS], len: 0 };
        let cursor = Cursor::new(entity.table, None, ConstString::of(&[entity.root.name]));
        let mut at = 0;
        while at < entity.root.parts.len() {
            let field = &entity.root.parts[at];
            match placement.list_at(at) {
                Some(list) => placement.place_list(field, at, list, cursor.enter(field, at).path),
                None => placement.place(field, cursor.enter(field, at)),
            }
            at += 1;
        }
        placement.reject_unmapped_columns(&entity.table, None, 0);
        placement
    }

    /// The table of the entity, or of the list field at this position.
    pub(in crate::backend::sql) fn table(&self, list: Option<usize>) -> Option<TableDef> {
        match list {
            None => Some(self.entity.table),
            Some(at) => self.list_at(at).map(|list| self.entity.lists[list].table),
        }
    }

    pub(in crate::backend::sql) fn find(
        &self,
        list: Option<usize>,
        steps: &[usize],
    ) -> Option<&MappedColumn> {
        let mut columns = self.columns.iter().flatten();
        columns.find(|mapped| mapped.list == list && mapped.steps[..mapped.depth] == *steps)
    }

    const fn list_at(&self, field: usize) -> Option<usize> {
        let mut at = 0;
        while at < self.entity.lists.len() {
            if same(self.entity.lists[at].field, self.entity.root.parts[field].name) {
                return Some(at);
            }
            at += 1;
        }
        None
    }

    const fn place_list(&mut self, field: &Part, at: usize, list: usize, path: ConstString) {
        let list = self.entity.lists[list];
        let (Shape::List(shape) | Shape::Deferred(Shape::List(shape))) = &field.shape else {
            refuse!("`", path.as_str(), "` is not a Vec, Owned or Many, so it cannot have a table")
        };
        match (list.table.column(0), list.table.column(1)) {
            (Some(owner), Some(position))
                if owner.data_type.holds(DataType::BigInt)
                    && position.data_type.holds(DataType::Integer)
                    && same(position.name, "position") => {}
            _ => refuse!(
                "the table `",
                list.table.label,
                "` must begin with its owner's id (BigInt) and `position -> Integer`"
            ),
        }
        let mut cursor = Cursor::new(list.table, Some(at), path);
        if !matches!(shape.required(), Shape::Record(_)) || list.parts.is_empty() {
            cursor.default_name = ConstString::of(&["value"]);
            // Links and scalars go in the third column, whatever its name.
            if let (Some(third), true) =
                (list.table.column(2), data_type(shape.required()).is_some())
            {
                cursor.default_name = ConstString::of(&[third.name]);
            }
        }
        self.place(&Part { name: field.name, shape: **shape, parts: list.parts }, cursor);
        self.reject_unmapped_columns(&list.table, Some(at), 2);
    }

    const fn place(&mut self, part: &Part, mut cursor: Cursor) {
        let optional = matches!(part.shape, Shape::Option(_) | Shape::Deferred(Shape::Option(_)));
        cursor.optional |= optional;
        match part.shape.required() {
            Shape::Unit => {}
            Shape::Record(_) if !part.parts.is_empty() => {
                if optional && !any_shows_presence(part.parts) {
                    let default_name = ConstString::of(&["has"]).word(cursor.default_name.as_str());
                    self.claim(
                        Cursor { default_name, optional: false, ..cursor },
                        DataType::Bool,
                        Content::Presence,
                    );
                }
                self.place_all(part.parts, cursor);
            }
            Shape::Enum(_) if !part.parts.is_empty() => {
                self.claim(cursor, DataType::Text, Content::Value);
                self.place_all(part.parts, Cursor { optional: true, ..cursor });
            }
            Shape::Ref(_) => {
                if cursor.depth > 0 {
                    cursor.default_name = cursor.default_name.word("id");
                }
                self.claim(cursor, DataType::BigInt, Content::Value);
            }
            Shape::List(Shape::Ref(_)) => refuse!(
                "`",
                cursor.path.as_str(),
                "` needs a table of links: make it a field of the entity, and add `{ FIELD => table }`"
            ),
            shape => match data_type(shape) {
                Some(data_type) => self.claim(cursor, data_type, Content::Value),
                None => self.claim(cursor, DataType::Text, Content::Json),
            },
        }
    }

    const fn place_all(&mut self, parts: &[Part], cursor: Cursor) {
        let mut at = 0;
        while at < parts.len() {
            self.place(&parts[at], cursor.enter(&parts[at], at));
            at += 1;
        }
    }

    const fn claim(&mut self, cursor: Cursor, needed: DataType, content: Content) {
        let name = actual_name(cursor.table.renamed, cursor.default_name.as_str());
        let mut at = if cursor.list.is_some() { 2 } else { 0 };
        let found = loop {
            match cursor.table.column(at) {
                Some(column) if !same(column.name, name) => at += 1,
                found => break found,
            }
        };
        let column = match found {
            Some(column)
                if column.data_type.holds(needed) && (column.nullable || !cursor.optional) =>
            {
                *column
            }
            _ => {
                let (open, close) = if cursor.optional { ("Nullable<", ">") } else { ("", "") };
                let other = match content {
                    Content::Json => {
                        ", to be kept as JSON; a list can have a table of its own instead"
                    }
                    _ => "",
                };
                let (field, table) = (cursor.path.as_str(), cursor.table.label);
                let column = ConstString::of(&[name, " -> ", open, needed.name(), close]);
                let column = column.as_str();
                refuse!("`", field, "` needs the column `", column, "` in `", table, "`", other)
            }
        };
        if self.is_claimed(cursor.list, column.name) {
            refuse!(
                "`",
                cursor.path.as_str(),
                "` is the second field with the column `",
                name,
                "`"
            );
        }
        assert!(self.len < MAX_COLUMNS, "an entity and its lists have at most 256 columns");
        let Cursor { steps, depth, list, .. } = cursor;
        self.columns[self.len] = Some(MappedColumn { steps, depth, list, column, content });
        self.len += 1;
    }

    const fn is_claimed(&self, list: Option<usize>, name: &str) -> bool {
        let mut columns = self.columns.as_slice();
        while let [Some(mapped), later @ ..] = columns {
            let same_table = match (mapped.list, list) {
                (Some(a), Some(b)) => a == b,
                (a, b) => a.is_none() && b.is_none(),
            };
            if same_table && same(mapped.column.name, name) {
                return true;
            }
            columns = later;
        }
        false
    }

    /// An insert would fail on a required column that no field fills.
    const fn reject_unmapped_columns(&self, table: &TableDef, list: Option<usize>, mut at: usize) {
        while let Some(column) = table.column(at) {
            if !column.nullable && !self.is_claimed(list, column.name) {
                refuse!(
                    "no field fills the column `",
                    column.name,
                    "` of `",
                    table.label,
                    "`: make it Nullable, or leave it out of `table!` if it has a default"
                );
            }
            at += 1;
        }
    }
}

impl Cursor {
    const fn new(table: TableDef, list: Option<usize>, path: ConstString) -> Self {
        let (steps, default_name) = ([0; MAX_DEPTH], ConstString::EMPTY);
        Self { table, list, steps, depth: 0, path, default_name, optional: false }
    }

    const fn enter(mut self, part: &Part, at: usize) -> Self {
        assert!(self.depth < MAX_DEPTH, "a mapped entity nests at most 12 deep");
        self.steps[self.depth] = at;
        self.depth += 1;
        self.path = self.path.then(&[".", part.name]);
        self.default_name = self.default_name.word(part.name);
        self
    }
}

/// The narrowest column for a scalar.
const fn data_type(shape: Shape) -> Option<DataType> {
    Some(match shape {
        Shape::Bool => DataType::Bool,
        Shape::Int(int) if int.max() <= i16::MAX as i128 => DataType::SmallInt,
        Shape::Int(int) if int.max() <= i32::MAX as i128 => DataType::Integer,
        Shape::Int(_) | Shape::Time | Shape::Id(_) | Shape::Ref(_) => DataType::BigInt,
        Shape::F32 | Shape::F64 => DataType::Double,
        Shape::Text | Shape::Secret => DataType::Text,
        Shape::Bytes => DataType::Binary,
        Shape::Date => DataType::Date,
        _ => return None,
    })
}

/// Whether a field's column is null exactly when the struct around it is absent.
pub(in crate::backend::sql) const fn shows_presence(shape: Shape) -> bool {
    data_type(shape).is_some()
}

const fn any_shows_presence(mut parts: &[Part]) -> bool {
    while let [part, later @ ..] = parts {
        if shows_presence(part.shape) {
            return true;
        }
        parts = later;
    }
    false
}

const fn actual_name<'a>(mut renamed: &[(&str, &'a str)], default_name: &'a str) -> &'a str {
    while let [(from, to), later @ ..] = renamed {
        if same(from, default_name) {
            return to;
        }
        renamed = later;
    }
    default_name
}

const fn same(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b)
}
