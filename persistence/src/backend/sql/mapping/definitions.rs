use diesel::query_source::NamedTable;
use diesel::{Column, sql_types};
use tower_aspects::model::reflect::{Described, Part, Record, Shape};
use tower_aspects::model::{Entity, Model, Property};

/// The type of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataType {
    Bool,
    SmallInt,
    Integer,
    BigInt,
    Double,
    Text,
    Binary,
    Date,
}

impl DataType {
    pub(super) const fn name(self) -> &'static str {
        ["Bool", "SmallInt", "Integer", "BigInt", "Double", "Text", "Binary", "Date"][self as usize]
    }

    /// Whether a column of this type holds every value of the type `needed`.
    pub(super) const fn holds(self, needed: Self) -> bool {
        matches!(
            (self, needed),
            (Self::BigInt, Self::Integer | Self::SmallInt) | (Self::Integer, Self::SmallInt)
        ) || self as u8 == needed as u8
    }
}

#[diagnostic::on_unimplemented(
    message = "a mapped table cannot have a column of the type `{Self}`",
    note = "use Bool, SmallInt, Integer, BigInt (also for times), Double, Text, Binary or Date, or leave the column out of `table!`"
)]
pub trait ColumnType {
    const DATA_TYPE: DataType;
    const NULLABLE: bool = false;
}

macro_rules! column_types {
    ($($data_type:ident)*) => {$(
        impl ColumnType for sql_types::$data_type {
            const DATA_TYPE: DataType = DataType::$data_type;
        }
    )*};
}

column_types!(Bool SmallInt Integer BigInt Double Text Binary Date);

impl<T: ColumnType> ColumnType for sql_types::Nullable<T> {
    const DATA_TYPE: DataType = T::DATA_TYPE;
    const NULLABLE: bool = true;
}

#[derive(Clone, Copy)]
pub struct ColumnDef {
    pub name: &'static str,
    pub data_type: DataType,
    pub nullable: bool,
}

/// The tuple of a table's columns.
pub trait Columns {
    const ALL: &'static [ColumnDef];
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        tuples!(@impl $first $($rest)*);
        tuples!($($rest)*);
    };
    (@impl $($column:ident)*) => {
        impl<$($column: Column<SqlType: ColumnType>),*> Columns for ($($column,)*) {
            const ALL: &'static [ColumnDef] = &[$(ColumnDef {
                name: $column::NAME,
                data_type: <$column::SqlType as ColumnType>::DATA_TYPE,
                nullable: <$column::SqlType as ColumnType>::NULLABLE,
            }),*];
        }
    };
}

tuples!(
    A0 A1 A2 A3 A4 A5 A6 A7 B0 B1 B2 B3 B4 B5 B6 B7 C0 C1 C2 C3 C4 C5 C6 C7 D0 D1 D2 D3 D4 D5 D6 D7
    E0 E1 E2 E3 E4 E5 E6 E7 F0 F1 F2 F3 F4 F5 F6 F7 G0 G1 G2 G3 G4 G5 G6 G7 H0 H1 H2 H3 H4 H5 H6 H7
);

/// The schema, if there is one, and the name.
pub fn table_name<T: NamedTable + Default>() -> Vec<String> {
    let table = T::default();
    table.schema().into_iter().chain([table.table()]).map(str::to_owned).collect()
}

#[derive(Clone, Copy)]
pub struct TableDef {
    /// The module that `table!` made.
    pub label: &'static str,
    pub name: fn() -> Vec<String>,
    /// One slice for each `table!`.
    pub columns: &'static [&'static [ColumnDef]],
    /// The renamed columns, as pairs of the default name and the actual name.
    pub renamed: &'static [(&'static str, &'static str)],
}

impl TableDef {
    pub(in crate::backend::sql) const fn column(
        &self,
        mut at: usize,
    ) -> Option<&'static ColumnDef> {
        let mut rest = self.columns;
        while let [columns, later @ ..] = rest {
            if at < columns.len() {
                return Some(&columns[at]);
            }
            at -= columns.len();
            rest = later;
        }
        None
    }
}

#[derive(Clone, Copy)]
pub struct ListDef {
    /// The field's name, in capitals.
    pub(super) field: &'static str,
    /// The parts of an element.
    pub(super) parts: &'static [Part],
    pub(super) table: TableDef,
}

impl ListDef {
    pub const fn of<T, V: Model>(
        property: Property<T, V>,
        field: &'static str,
        table: TableDef,
    ) -> Self {
        // A `const fn` cannot run its destructor. It owns no memory, so nothing leaks.
        std::mem::forget(property);
        Self { field, parts: V::Inner::PARTS, table }
    }
}

#[derive(Clone, Copy)]
pub struct EntityDef {
    pub(in crate::backend::sql) record: Described<Record>,
    pub(super) root: Part,
    pub(super) table: TableDef,
    pub(super) lists: &'static [ListDef],
}

impl EntityDef {
    pub const fn of<T: Entity>(
        name: &'static str,
        table: TableDef,
        lists: &'static [ListDef],
    ) -> Self {
        let root = Part { name, shape: Shape::Record(T::RECORD), parts: T::PARTS };
        Self { record: T::RECORD, root, table, lists }
    }
}
