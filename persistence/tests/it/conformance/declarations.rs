//! What the compiler says of a wrong mapping. The check is a `const fn`, so it can be run here.

use std::panic::catch_unwind;

use tower_aspects::model::{Id, Many, Model};
use tower_aspects_persistence::__table;
use tower_aspects_persistence::sql::__private::{EntityDef, ListDef, Placement};

use super::catalogue::{Maker, Offer};

/// The message for an entity with this one field, mapped to a table with these further columns.
macro_rules! verdict {
    ($field:ident: $type:ty, { $($columns:tt)* } $(, $list:ident { $($list_columns:tt)* })?) => {{
        #[derive(Clone, Model)]
        #[model(entity)]
        struct Item {
            id: Id<Item>,
            version: u32,
            $field: $type,
        }
        diesel::table! { items (id) { id -> BigInt, version -> BigInt, $($columns)* } }
        $(diesel::table! { parts (owner) { owner -> BigInt, $($list_columns)* } })?
        let lists = vec![$(ListDef::of(Item::$list, stringify!($list), __table!(parts []))),*];
        let entity = EntityDef::of::<Item>("Item", __table!(items []), lists.leak());
        let refusal = catch_unwind(|| _ = Placement::of(entity)).err();
        refusal.map(|message| *message.downcast::<String>().unwrap()).unwrap_or_default()
    }};
}

#[test]
fn a_field_without_a_fitting_column_is_told_which_to_add() {
    assert_eq!(
        verdict!(age: u32, { age -> Integer }),
        "`Item.age` needs the column `age -> BigInt` in `items`"
    );
    assert_eq!(
        verdict!(name: Option<String>, { name -> Text }),
        "`Item.name` needs the column `name -> Nullable<Text>` in `items`"
    );
    assert_eq!(
        verdict!(offer: Offer, { offer -> Text }),
        "`Item.offer.PriceCut.percent` needs the column \
         `offer_price_cut_percent -> Nullable<SmallInt>` in `items`"
    );
    assert_eq!(
        verdict!(maker: Option<Maker>, { maker_name -> Nullable<Text> }),
        "`Item.maker` needs the column `has_maker -> Bool` in `items`"
    );
}

#[test]
fn a_required_column_that_no_field_fills_is_refused_and_a_nullable_one_is_not() {
    assert!(
        verdict!(age: i32, { age -> BigInt, old -> Text })
            .starts_with("no field fills the column `old`")
    );
    assert_eq!(verdict!(age: i32, { age -> BigInt, old -> Nullable<Text> }), "");
}

#[test]
fn links_need_a_table_with_positions() {
    assert!(verdict!(links: Many<Item>, {}).starts_with("`Item.links` needs a table of links"));
    assert_eq!(
        verdict!(links: Many<Item>, {}, LINKS { other -> BigInt }),
        "the table `parts` must begin with its owner's id (BigInt) and `position -> Integer`"
    );
}
