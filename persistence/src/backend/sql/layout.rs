//! A mapping's columns and SQL fragments, computed once for building statements.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use tower_aspects::model::reflect::{Derived, Described, Enumeration, Record, Shape};

use super::mapping::{ColumnDef, Content, DataType, Placement, shows_presence};
use super::statement::quoted;

pub(super) struct Mapping {
    pub record: Described<Record>,
    pub table: Table,
    /// For each field of the entity, its columns.
    pub spans: Vec<Range<usize>>,
    /// The positions of the id and the version among the columns.
    pub id: usize,
    pub version: usize,
    pub lists: Vec<List>,
    /// The deferred fields that have columns.
    pub deferred: Vec<usize>,
    pub derived: Vec<DerivedColumn>,
    /// `INSERT INTO ... VALUES `, with every column but the id, and then the derived ones.
    pub insert: String,
    /// The same with the id first, for a table that [`needs_ids`](Self::needs_ids).
    pub insert_with_id: String,
    /// Set at start-up if SQLite will not choose the ids, because the id column is not the rowid.
    pub needs_ids: AtomicBool,
    /// `SELECT ` and the columns, without and with the deferred ones.
    pub select: [String; 2],
    /// ` FROM ... WHERE `.
    pub from: String,
}

/// The column of a derived value. It is not among its table's `columns`, since no field reads it.
pub(super) struct DerivedColumn {
    pub value: Derived,
    pub name: String,
    /// The name of the column that it is computed from.
    pub source: String,
}

/// The table of a list field: the owner's id, the position, then the element's columns.
pub(super) struct List {
    pub field: usize,
    pub table: Table,
    pub owner: String,
    pub insert: String,
    /// The `SELECT`, up to the comparison of the owner's id. That id is also its last column.
    pub select: String,
}

pub(super) struct Table {
    /// Quoted, as are the names of the columns.
    pub name: String,
    /// Without quotes or schema.
    pub bare_name: String,
    /// In the order of a walk through `root`.
    pub columns: Vec<Column>,
    pub root: Node,
}

pub(super) struct Column {
    pub name: String,
    pub data_type: DataType,
    pub nullable: bool,
}

/// Where a part of a model is kept. Numbers are positions among the table's columns.
pub(super) enum Node {
    Nothing,
    Scalar(usize, Shape),
    Json(usize, Shape),
    Record(Presence, Vec<Node>),
    Enum(usize, &'static Enumeration, Vec<Node>),
    /// The position among the mapping's lists.
    List(usize),
}

/// How a row shows that a struct is there.
#[derive(Clone, Copy)]
pub(super) enum Presence {
    Always,
    /// A column of its own is true.
    Flag(usize),
    /// The column of a required field is not null.
    NotNull(usize),
}

impl Mapping {
    pub fn new(placement: &Placement) -> Self {
        let record = placement.entity.record;
        let mut main = Builder { placement, list: None, columns: Vec::new() };
        let (mut nodes, mut spans, mut lists) = (Vec::new(), Vec::new(), Vec::new());
        for (at, field) in record.fields.iter().enumerate() {
            let first = main.columns.len();
            nodes.push(match (placement.table(Some(at)), field.shape.required()) {
                (Some(_), Shape::List(element)) => {
                    lists.push(List::new(placement, at, *element));
                    Node::List(lists.len() - 1)
                }
                _ => main.node(field.shape, &[at]),
            });
            spans.push(first..main.columns.len());
        }
        let table = main.finish(Node::Record(Presence::Always, nodes));
        let (id, version) = record.identity().unwrap_or_default();
        let (id, version) = (spans[id].start, spans[version].start);
        let given = table.names().enumerate().filter(|(at, _)| *at != id).map(|(_, name)| name);
        let column = |value: &Derived| {
            let source = table.columns[spans[value.source()].start].name.clone();
            let name = format!("{}_key\"", source.strip_suffix('"').unwrap_or(&source));
            DerivedColumn { value: *value, name, source }
        };
        let derived: Vec<_> = record.derived.iter().map(column).collect();
        let given: Vec<_> = given.chain(derived_names(&derived)).collect();
        let with_id = [table.columns[id].name.as_str()].into_iter().chain(given.iter().copied());
        let insert_with_id = insert(&table.name, with_id);
        let insert = insert(&table.name, given.into_iter());
        let is_deferred = |at: &usize| matches!(record.fields[*at].shape, Shape::Deferred(_));
        let deferred =
            (0..spans.len()).filter(|at| is_deferred(at) && !spans[*at].is_empty()).collect();
        let select = [false, true].map(|all| {
            let columns = spans.iter().enumerate().flat_map(|(at, span)| {
                let wanted = all || !is_deferred(&at);
                // Select null for a skipped column, so that positions are the same in both forms.
                table.columns[span.clone()].iter().map(move |column| match wanted {
                    true => format!("t0.{}", column.name),
                    false => "NULL".to_owned(),
                })
            });
            format!("SELECT {}", columns.collect::<Vec<_>>().join(", "))
        });
        let from = format!(" FROM {} t0 WHERE ", table.name);
        Self {
            record,
            table,
            spans,
            id,
            version,
            lists,
            deferred,
            derived,
            insert,
            insert_with_id,
            needs_ids: AtomicBool::new(false),
            select,
            from,
        }
    }

    pub fn id_name(&self) -> &str {
        &self.table.columns[self.id].name
    }

    /// The node of each field.
    pub fn fields(&self) -> &[Node] {
        match &self.table.root {
            Node::Record(_, fields) => fields,
            _ => &[],
        }
    }
}

impl List {
    fn new(placement: &Placement, field: usize, element: Shape) -> Self {
        let mut builder = Builder { placement, list: Some(field), columns: Vec::new() };
        let root = builder.node(element, &[]);
        let table = builder.finish(root);
        let first = placement.table(Some(field)).and_then(|table| table.column(0));
        let owner = quoted(first.map_or("", |column| column.name));
        let insert = insert(&table.name, [&*owner, POSITION].into_iter().chain(table.names()));
        let columns: String = table.names().map(|name| format!("t0.{name}, ")).collect();
        let select = format!("SELECT {columns}t0.{owner} FROM {} t0 WHERE t0.{owner}", table.name);
        Self { field, table, owner, insert, select }
    }
}

pub(super) const POSITION: &str = "\"position\"";

/// The row's version when its derived values were last computed.
pub(super) const DERIVED_VERSION: &str = "\"derived_version\"";

/// The columns that these derived values need.
pub(super) fn derived_names(derived: &[DerivedColumn]) -> impl Iterator<Item = &str> {
    let names = derived.iter().map(|column| column.name.as_str());
    names.chain((!derived.is_empty()).then_some(DERIVED_VERSION))
}

impl Table {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }
}

fn insert<'a>(table: &str, columns: impl Iterator<Item = &'a str>) -> String {
    format!("INSERT INTO {table} ({}) VALUES ", columns.collect::<Vec<_>>().join(", "))
}

struct Builder<'p> {
    placement: &'p Placement,
    list: Option<usize>,
    columns: Vec<Column>,
}

impl Builder<'_> {
    fn node(&mut self, shape: Shape, steps: &[usize]) -> Node {
        let mapped = self.placement.find(self.list, steps).map(|mapped| {
            let ColumnDef { name, data_type, nullable } = mapped.column;
            self.columns.push(Column { name: quoted(name), data_type, nullable });
            (self.columns.len() - 1, mapped.content)
        });
        let mut under = |(at, shape)| self.node(shape, &[steps, &[at]].concat());
        match (shape.required(), mapped) {
            (_, Some((column, Content::Json))) => Node::Json(column, shape),
            (Shape::Record(record), _) => {
                let shapes = || record.fields.iter().map(|field| field.shape);
                let fields: Vec<_> = shapes().enumerate().map(under).collect();
                let marker = shapes().position(shows_presence).map(|at| &fields[at]);
                let optional =
                    matches!(shape, Shape::Option(_) | Shape::Deferred(Shape::Option(_)));
                let presence = match (mapped, marker) {
                    (Some((column, _)), _) => Presence::Flag(column),
                    (_, Some(Node::Scalar(column, _))) if optional => Presence::NotNull(*column),
                    _ => Presence::Always,
                };
                Node::Record(presence, fields)
            }
            (Shape::Enum(choices), Some((column, _))) => {
                let shapes = choices.variants.iter().map(|variant| variant.shape);
                Node::Enum(column, choices.get(), shapes.enumerate().map(&mut under).collect())
            }
            (shape, Some((column, _))) => Node::Scalar(column, shape),
            (_, None) => Node::Nothing,
        }
    }

    fn finish(self, root: Node) -> Table {
        let parts = self.placement.table(self.list).map(|table| (table.name)()).unwrap_or_default();
        let name = parts.iter().map(|part| quoted(part)).collect::<Vec<_>>().join(".");
        Table {
            name,
            bare_name: parts.last().cloned().unwrap_or_default(),
            columns: self.columns,
            root,
        }
    }
}
