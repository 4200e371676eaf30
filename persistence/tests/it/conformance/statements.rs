//! What the databases are asked to do.

use tower_aspects::LoadLevel;
use tower_aspects::model::{Criteria, Id};

use super::catalogue::{Category, Product, category, product, review};
use super::generator::Generator;
use super::shop::sql_shops;

/// With PostgreSQL's `$1` as SQLite's `?`.
fn plain(statements: Vec<String>) -> Vec<String> {
    let plain =
        |text: &String| text.replace(char::is_numeric, "").replace('$', "?").replace('"', "");
    statements.iter().map(plain).collect()
}

#[test]
fn a_list_takes_as_many_statements_for_1000_rows_as_for_10_and_a_shallow_one_fewer() {
    for shop in sql_shops() {
        let mut categories: Vec<_> =
            (0..1_000).map(|number| category(&number.to_string())).collect();
        shop.categories.add_all(&mut categories).unwrap();
        let linked = categories.iter().map(|category| Product {
            categories: vec![category.id.into()].into(),
            reviews: vec![review(3)].into(),
            ..product("a")
        });
        let mut products: Vec<_> = linked.collect();
        assert_eq!(shop.statements(|| shop.products.add_all(&mut products).unwrap()).len(), 30);
        for size in [10, 1_000] {
            let list = || shop.products.page(Criteria::new().page_size(size).cursor("")).unwrap();
            // The products, their three lists, and the categories.
            assert_eq!(shop.statements(list).len(), 5);
        }
        let shallow = shop.statements(|| shop.get(&products[0], &LoadLevel::SHALLOW));
        assert_eq!(shallow.len(), 2);
        assert!(!shallow[0].contains("manual"), "a deferred column is not read");
    }
}

#[test]
fn an_update_sets_the_changed_columns_under_the_version() {
    for shop in sql_shops() {
        let added = shop.add(Product { reviews: vec![review(1)].into(), ..product("a") }).unwrap();
        let ran = shop.statements(|| shop.edit(&added, |product| product.price = 2.0).unwrap());
        assert_eq!(
            plain(ran),
            ["UPDATE products SET version = ?, price = ? WHERE id = ? AND version = ?"]
        );
    }
}

#[test]
fn appending_to_an_owned_list_writes_only_the_new_row() {
    for shop in sql_shops() {
        let added =
            shop.add(Product { reviews: vec![review(1); 50].into(), ..product("a") }).unwrap();
        let append = |product: &mut Product| product.reviews.get_mut().unwrap().push(review(2));
        assert_eq!(
            plain(shop.statements(|| shop.edit(&added, append).unwrap())),
            [
                "UPDATE products SET version = ? WHERE id = ? AND version = ?",
                "INSERT INTO reviews (product_id, position, stars, text, verified, about_id, replies) \
                 VALUES (?, ?, ?, ?, ?, ?, ?)",
            ]
        );
    }
}

#[test]
fn a_filter_on_the_id_of_a_relation_reads_no_other_table() {
    for shop in sql_shops() {
        let count = || shop.products.count(Product::MAIN.then(Category::ID).eq(Id::new(1)));
        assert_eq!(
            plain(shop.statements(|| count().unwrap())),
            ["SELECT count(*) FROM products t WHERE t.main_id = ?"]
        );
    }
}

#[test]
fn a_callers_values_are_bound_and_never_part_of_the_text() {
    let evil = "'; DROP TABLE products; --";
    for shop in sql_shops() {
        let criteria =
            Product::NAME.eq(evil).or(Product::NAME.contains(evil)).and(Product::SKU.gt(evil));
        let ran = shop.statements(|| {
            shop.products.page(criteria.and(Product::LABELS.none_of([evil, "b"]))).unwrap()
        });
        assert!(!ran.is_empty() && !ran.concat().contains("DROP"), "{ran:?}");
    }
}

#[test]
fn endlessly_varied_queries_keep_few_statements_and_leave_lookups_prepared() {
    for shop in sql_shops() {
        let mut generator = Generator::new(2);
        generator.categories = vec![1];
        for _ in 0..700 {
            let criteria = generator.criteria(3);
            (0..2).for_each(|_| drop(shop.products.all(criteria.clone()).unwrap()));
        }
        assert_eq!(shop.prepared(), 200);
        for sku in ["a", "b"] {
            shop.products.first(Product::SKU.eq(sku)).unwrap();
        }
        assert_eq!(shop.prepared(), 201);
    }
}

#[test]
fn inserts_share_one_prepared_statement_whichever_values_are_absent() {
    for shop in sql_shops() {
        let mut generator = Generator::new(3);
        generator.categories = vec![shop.add(category("a")).unwrap().id.get()];
        let before = shop.prepared();
        (0..30).for_each(|_| drop(shop.add(Product { sku: None, ..generator.model() }).unwrap()));
        assert_eq!(shop.prepared() - before, 4, "one for each table");
    }
}
