//! What `tables!` declares, and its check at compile time.

mod const_string;
#[allow(missing_docs, reason = "public only for the macro")]
mod definitions;
#[allow(missing_docs, reason = "public only for the macro")]
mod placement;

pub(super) use definitions::{ColumnDef, DataType};
pub use definitions::{Columns, EntityDef, ListDef, TableDef, table_name};
pub use placement::Placement;
pub(super) use placement::{Content, shows_presence};

/// Maps entities to the tables of diesel's `table!`, for SQLite and PostgreSQL alike.
///
/// Fields find their columns by name. One that finds none, or one of the wrong type, is a compile
/// error that says which column to add.
///
/// ```
/// use tower_aspects::model::{Id, Many, Model};
///
/// #[derive(Clone, Model)]
/// #[model(entity)]
/// struct Person {
///     id: Id<Person>,
///     version: u32,
///     name: String,
///     friends: Many<Person>,
/// }
///
/// diesel::table! { people (id) { id -> BigInt, version -> BigInt, full_name -> Text } }
/// diesel::table! { friendships (person_id, position) { person_id -> BigInt, position -> Integer, friend_id -> BigInt } }
///
/// let tables = tower_aspects_persistence::tables! {
///     Person => people [name = full_name] { FRIENDS => friendships },
/// };
/// ```
///
/// | Form | Meaning |
/// |---|---|
/// | `Entity => table` | The entity's table |
/// | `table + more` | One wide table, declared in two `table!`s with the same `#[sql_name]` |
/// | `table [usual = actual]` | A column that does not have the usual name |
/// | `{ FIELD => table }` | The table of a list field |
#[macro_export]
macro_rules! tables {
    ($(
        $entity:ty => $table:ident $(+ $more:ident)* $([$($usual:ident = $actual:ident),* $(,)?])?
        $({$($field:ident => $list:ident $([$($list_usual:ident = $list_actual:ident),* $(,)?])?),* $(,)?})?
    ),* $(,)?) => {
        $crate::sql::Tables::new(&[$({
            use $crate::sql::__private::{EntityDef, Placement};
            const ENTITY: EntityDef = EntityDef::of::<$entity>(
                stringify!($entity),
                $crate::__table!($table $($more)* [$($($usual $actual)*)?]),
                const { &[$($($crate::sql::__private::ListDef::of(
                    <$entity>::$field,
                    stringify!($field),
                    $crate::__table!($list [$($($list_usual $list_actual)*)?]),
                )),*)?] },
            );
            // A static, so that `cargo check` evaluates it too.
            static PLACEMENT: Placement = Placement::of(ENTITY);
            &PLACEMENT
        }),*])
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __table {
    ($table:ident $($more:ident)* [$($usual:ident $actual:ident)*]) => {
        $crate::sql::__private::TableDef {
            label: stringify!($table),
            name: $crate::sql::__private::table_name::<$table::table>,
            columns: &[
                <$table::AllColumns as $crate::sql::__private::Columns>::ALL,
                $(<$more::AllColumns as $crate::sql::__private::Columns>::ALL),*
            ],
            renamed: &[$((
                stringify!($usual),
                <$table::$actual as $crate::sql::__private::Column>::NAME,
            )),*],
        }
    };
}
