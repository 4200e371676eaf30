use tower_aspects_persistence::{OpenErrorKind, Tables, tables};

use super::catalogue::{Category, Product};
use super::shop::{databases, open};

diesel::table! {
    categories (id) {
        id -> BigInt,
        version -> BigInt,
        title -> Text,
        parent_id -> Nullable<BigInt>,
        updated_at -> BigInt,
    }
}

diesel::table! {
    products (id) {
        id -> BigInt,
        version -> BigInt,
        name -> Text,
        sku -> Nullable<Text>,
        price -> Double,
        stock -> Nullable<BigInt>,
        shelf -> SmallInt,
        visible -> Bool,
        released -> Nullable<Date>,
        added -> BigInt,
        sold -> Nullable<BigInt>,
        grade -> Text,
        main_id -> Nullable<BigInt>,
        size_note -> Nullable<Text>,
        size_width -> Nullable<Double>,
        has_maker -> Bool,
        maker_name -> Nullable<Text>,
        manual -> Text,
        photo -> Nullable<Binary>,
        pin -> Text,
        extras -> Text,
    }
}

diesel::table! {
    #[sql_name = "products"]
    product_offers (offer) {
        offer -> Text,
        offer_price_cut_percent -> Nullable<Integer>,
        offer_price_cut_until -> Nullable<Date>,
        offer_bundle_id -> Nullable<BigInt>,
        offer_note -> Nullable<Text>,
    }
}

diesel::table! {
    links (product_id, position) {
        product_id -> BigInt,
        position -> Integer,
        category_id -> BigInt,
    }
}

diesel::table! {
    labels (product_id, position) {
        product_id -> BigInt,
        position -> Integer,
        label -> Text,
    }
}

diesel::table! {
    reviews (product_id, position) {
        product_id -> BigInt,
        position -> Integer,
        stars -> SmallInt,
        text -> Nullable<Text>,
        verified -> Bool,
        about_id -> Nullable<BigInt>,
        replies -> Text,
    }
}

pub fn tables() -> Tables {
    tables! {
        Category => categories [name = title],
        Product => products + product_offers {
            CATEGORIES => links,
            REVIEWS => reviews,
            LABELS => labels,
        },
    }
}

/// `KEY_`, `WORDS` and `BYTES` are spelt differently by each database.
pub const SCHEMA: &str = "
    CREATE TABLE categories (id KEY_, version BIGINT NOT NULL, title WORDS NOT NULL,
        parent_id BIGINT REFERENCES categories, updated_at BIGINT NOT NULL, UNIQUE (parent_id, title));
    CREATE TABLE products (id KEY_, version BIGINT NOT NULL, name WORDS NOT NULL, sku WORDS UNIQUE,
        price DOUBLE PRECISION NOT NULL, stock BIGINT, shelf SMALLINT NOT NULL,
        visible BOOLEAN NOT NULL, released DATE, added BIGINT NOT NULL, sold BIGINT,
        grade WORDS NOT NULL, main_id BIGINT REFERENCES categories ON DELETE RESTRICT,
        size_note WORDS, size_width DOUBLE PRECISION, has_maker BOOLEAN NOT NULL, maker_name WORDS,
        manual WORDS NOT NULL, photo BYTES, pin WORDS NOT NULL, extras WORDS NOT NULL,
        offer WORDS NOT NULL, offer_price_cut_percent INTEGER, offer_price_cut_until DATE,
        offer_bundle_id BIGINT REFERENCES categories, offer_note WORDS);
    CREATE TABLE links (product_id BIGINT NOT NULL REFERENCES products, position INTEGER NOT NULL,
        category_id BIGINT NOT NULL REFERENCES categories, PRIMARY KEY (product_id, position));
    CREATE TABLE labels (product_id BIGINT NOT NULL REFERENCES products, position INTEGER NOT NULL,
        label WORDS NOT NULL, PRIMARY KEY (product_id, position));
    CREATE TABLE reviews (product_id BIGINT NOT NULL REFERENCES products, position INTEGER NOT NULL,
        stars SMALLINT NOT NULL, text WORDS, verified BOOLEAN NOT NULL,
        about_id BIGINT REFERENCES categories, replies WORDS NOT NULL,
        PRIMARY KEY (product_id, position));
";

#[test]
fn a_database_that_lacks_a_table_column_or_constraint_is_refused_with_all_that_it_lacks() {
    let schema = SCHEMA
        .replace("sku WORDS UNIQUE", "sku WORDS")
        .replace("about_id BIGINT REFERENCES categories", "about_id BIGINT");
    for database in databases(&schema) {
        database.execute("DROP TABLE labels; ALTER TABLE products DROP COLUMN shelf");
        let error = open(&database, tables()).unwrap_err();
        assert_eq!(error.kind(), OpenErrorKind::Schema);
        assert_eq!(
            error.to_string().split_once(": ").unwrap().1,
            "The database does not fit the mappings: there is no column \"products\".\"shelf\"; \
             \"reviews\".\"about_id\" needs a foreign key; there is no table \"labels\"; \
             \"products\" needs a unique index on sku."
        );
    }
}

#[test]
fn a_relation_to_an_entity_without_a_table_is_refused_at_the_start() {
    let tables = tables! {
        Product => products + product_offers { CATEGORIES => links, REVIEWS => reviews, LABELS => labels },
    };
    for database in databases(SCHEMA) {
        let error = open(&database, tables.clone()).unwrap_err();
        assert!(error.to_string().contains("Category has no table"), "{error}");
    }
}
