//! The naming rules. They run in the compiler, where a panic is an error message.

use tower_aspects::model::reflect::{Part, Shape};

use super::declaration::{ColumnDef, EntityDef, Kind, TableDef};
use super::text::Text;

const MAX_COLUMNS: usize = 256;
const MAX_DEPTH: usize = 12;

/// What a column holds of the part at its path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    /// A scalar, the id of a relation or the name of a variant.
    Value,
    /// All of it, as JSON.
    Json,
    /// Whether an optional struct is there.
    Presence,
}

#[derive(Clone, Copy)]
pub struct Place {
    steps: [usize; MAX_DEPTH],
    depth: usize,
    /// The position of the list field whose table this is in.
    list: Option<usize>,
    pub column: ColumnDef,
    pub holds: Holds,
}

/// The column of each part of an entity.
pub struct Placement {
    pub(in crate::backend::sql) entity: EntityDef,
    places: [Option<Place>; MAX_COLUMNS],
    len: usize,
}

/// Where a walk through the entity stands.
#[derive(Clone, Copy)]
struct Walk {
    table: TableDef,
    list: Option<usize>,
    steps: [usize; MAX_DEPTH],
    depth: usize,
    /// The path, for messages.
    shown: Text,
    /// The usual name of a column here.
    usual: Text,
    optional: bool,
}

macro_rules! refuse {
    ($($piece:expr),*) => {
        panic!("{}", Text::of(&[$($piece),*]).as_str())
    };
}

impl Placement {
    pub const fn of(entity: EntityDef) -> Self {
        let mut placement = Self { entity, places: [None; MAX_COLUMNS], len: 0 };
        let walk = Walk::new(entity.table, None, Text::of(&[entity.root.name]));
        let mut at = 0;
        while at < entity.root.parts.len() {
            let field = &entity.root.parts[at];
            match placement.list_at(at) {
                Some(list) => placement.place_list(field, at, list, walk.enter(field, at).shown),
                None => placement.place(field, walk.enter(field, at)),
            }
            at += 1;
        }
        placement.refuse_strays(&entity.table, None, 0);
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
    ) -> Option<&Place> {
        let mut places = self.places.iter().flatten();
        places.find(|place| place.list == list && place.steps[..place.depth] == *steps)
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

    const fn place_list(&mut self, field: &Part, at: usize, list: usize, shown: Text) {
        let list = self.entity.lists[list];
        let (Shape::List(shape) | Shape::Deferred(Shape::List(shape))) = &field.shape else {
            refuse!("`", shown.as_str(), "` is not a Vec, Owned or Many, so it cannot have a table")
        };
        match (list.table.column(0), list.table.column(1)) {
            (Some(owner), Some(position))
                if owner.kind.holds(Kind::BigInt)
                    && position.kind.holds(Kind::Integer)
                    && same(position.name, "position") => {}
            _ => refuse!(
                "the table `",
                list.table.label,
                "` must begin with its owner's id (BigInt) and `position -> Integer`"
            ),
        }
        let mut walk = Walk::new(list.table, Some(at), shown);
        if !matches!(shape.required(), Shape::Record(_)) || list.parts.is_empty() {
            walk.usual = Text::of(&["value"]);
            // Links and scalars go in the third column, whatever its name.
            if let (Some(third), true) = (list.table.column(2), kind(shape.required()).is_some()) {
                walk.usual = Text::of(&[third.name]);
            }
        }
        self.place(&Part { name: field.name, shape: **shape, parts: list.parts }, walk);
        self.refuse_strays(&list.table, Some(at), 2);
    }

    const fn place(&mut self, part: &Part, mut walk: Walk) {
        let optional = matches!(part.shape, Shape::Option(_) | Shape::Deferred(Shape::Option(_)));
        walk.optional |= optional;
        match part.shape.required() {
            Shape::Unit => {}
            Shape::Record(_) if !part.parts.is_empty() => {
                if optional && !has_witness(part.parts) {
                    let usual = Text::of(&["has"]).word(walk.usual.as_str());
                    self.claim(
                        Walk { usual, optional: false, ..walk },
                        Kind::Bool,
                        Holds::Presence,
                    );
                }
                self.place_all(part.parts, walk);
            }
            Shape::Enum(_) if !part.parts.is_empty() => {
                self.claim(walk, Kind::Text, Holds::Value);
                self.place_all(part.parts, Walk { optional: true, ..walk });
            }
            Shape::Ref(_) => {
                if walk.depth > 0 {
                    walk.usual = walk.usual.word("id");
                }
                self.claim(walk, Kind::BigInt, Holds::Value);
            }
            Shape::List(Shape::Ref(_)) => refuse!(
                "`",
                walk.shown.as_str(),
                "` needs a table of links: make it a field of the entity, and add `{ FIELD => table }`"
            ),
            shape => match kind(shape) {
                Some(kind) => self.claim(walk, kind, Holds::Value),
                None => self.claim(walk, Kind::Text, Holds::Json),
            },
        }
    }

    const fn place_all(&mut self, parts: &[Part], walk: Walk) {
        let mut at = 0;
        while at < parts.len() {
            self.place(&parts[at], walk.enter(&parts[at], at));
            at += 1;
        }
    }

    const fn claim(&mut self, walk: Walk, needed: Kind, holds: Holds) {
        let name = actual_name(walk.table.renamed, walk.usual.as_str());
        let mut at = if walk.list.is_some() { 2 } else { 0 };
        let found = loop {
            match walk.table.column(at) {
                Some(column) if !same(column.name, name) => at += 1,
                found => break found,
            }
        };
        let column = match found {
            Some(column) if column.kind.holds(needed) && (column.nullable || !walk.optional) => {
                *column
            }
            _ => {
                let (open, close) = if walk.optional { ("Nullable<", ">") } else { ("", "") };
                let other = match holds {
                    Holds::Json => {
                        ", to be kept as JSON; a list can have a table of its own instead"
                    }
                    _ => "",
                };
                let (field, table) = (walk.shown.as_str(), walk.table.label);
                let column = Text::of(&[name, " -> ", open, needed.name(), close]);
                let column = column.as_str();
                refuse!("`", field, "` needs the column `", column, "` in `", table, "`", other)
            }
        };
        if self.is_claimed(walk.list, column.name) {
            refuse!("`", walk.shown.as_str(), "` is the second field with the column `", name, "`");
        }
        assert!(self.len < MAX_COLUMNS, "an entity and its lists have at most 256 columns");
        let Walk { steps, depth, list, .. } = walk;
        self.places[self.len] = Some(Place { steps, depth, list, column, holds });
        self.len += 1;
    }

    const fn is_claimed(&self, list: Option<usize>, name: &str) -> bool {
        let mut places = self.places.as_slice();
        while let [Some(place), later @ ..] = places {
            let same_table = match (place.list, list) {
                (Some(a), Some(b)) => a == b,
                (a, b) => a.is_none() && b.is_none(),
            };
            if same_table && same(place.column.name, name) {
                return true;
            }
            places = later;
        }
        false
    }

    /// An insert would fail on a required column that no field fills.
    const fn refuse_strays(&self, table: &TableDef, list: Option<usize>, mut at: usize) {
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

impl Walk {
    const fn new(table: TableDef, list: Option<usize>, shown: Text) -> Self {
        let (steps, usual) = ([0; MAX_DEPTH], Text::EMPTY);
        Self { table, list, steps, depth: 0, shown, usual, optional: false }
    }

    const fn enter(mut self, part: &Part, at: usize) -> Self {
        assert!(self.depth < MAX_DEPTH, "a mapped entity nests at most 12 deep");
        self.steps[self.depth] = at;
        self.depth += 1;
        self.shown = self.shown.then(&[".", part.name]);
        self.usual = self.usual.word(part.name);
        self
    }
}

/// The narrowest column for a scalar.
const fn kind(shape: Shape) -> Option<Kind> {
    Some(match shape {
        Shape::Bool => Kind::Bool,
        Shape::Int(int) if int.max() <= i16::MAX as i128 => Kind::SmallInt,
        Shape::Int(int) if int.max() <= i32::MAX as i128 => Kind::Integer,
        Shape::Int(_) | Shape::Time | Shape::Id(_) | Shape::Ref(_) => Kind::BigInt,
        Shape::F32 | Shape::F64 => Kind::Double,
        Shape::Text | Shape::Secret => Kind::Text,
        Shape::Bytes => Kind::Binary,
        Shape::Date => Kind::Date,
        _ => return None,
    })
}

/// Whether a field's column is null exactly when the struct around it is absent.
pub(in crate::backend::sql) const fn is_witness(shape: Shape) -> bool {
    kind(shape).is_some()
}

const fn has_witness(mut parts: &[Part]) -> bool {
    while let [part, later @ ..] = parts {
        if is_witness(part.shape) {
            return true;
        }
        parts = later;
    }
    false
}

const fn actual_name<'a>(mut renamed: &[(&str, &'a str)], usual: &'a str) -> &'a str {
    while let [(from, to), later @ ..] = renamed {
        if same(from, usual) {
            return to;
        }
        renamed = later;
    }
    usual
}

const fn same(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b)
}
