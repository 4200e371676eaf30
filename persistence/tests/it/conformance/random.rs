//! Seeded property tests.

use tower_aspects::model::reflect::{Object, Slot};
use tower_aspects::model::{Criteria, Entity, Id, Model, json};
use tower_aspects::storage::Storage;
use tower_aspects::{Fault, FaultKind, LoadLevel};

use super::catalogue::{Category, Product, category};
use super::generator::Generator;
use super::shop::{Shop, shops};

/// The same random rows in every store, under the same ids.
fn stocked(generator: &mut Generator, products: usize) -> Vec<Shop> {
    let shops = shops();
    generator.categories = vec![1];
    shops.iter().for_each(|shop| drop(shop.add(category("root")).unwrap()));
    while generator.categories.len() < 8 {
        let new: Category = generator.model();
        if let Ok(added) = shops[0].add(new.clone()) {
            shops[1..].iter().for_each(|shop| drop(shop.add(new.clone()).unwrap()));
            generator.categories.push(added.id.get());
        }
    }
    for _ in 0..products {
        let new: Product = generator.model();
        if shops[0].add(new.clone()).is_ok() {
            shops[1..].iter().for_each(|shop| drop(shop.add(new.clone()).unwrap()));
        }
    }
    shops
}

fn ids(shop: &Shop, criteria: &Criteria<Product>) -> Vec<Id<Product>> {
    let found = shop.products.all(criteria.clone());
    if let Ok(found) = &found {
        let ids: Vec<_> = found.iter().map(|product| product.id).collect();
        assert_eq!(shop.products.ids(criteria.clone()).unwrap(), ids, "{criteria:?}");
    }
    let found = found.unwrap_or_else(|fault| panic!("{}: {fault:?} for {criteria:?}", shop.name));
    found.iter().map(|product| product.id).collect()
}

#[test]
fn random_criteria_give_the_same_rows_in_the_same_order_on_every_store() {
    let mut selective = 0;
    for seed in 0..4 {
        let mut generator = Generator::new(seed);
        let shops = stocked(&mut generator, 25);
        let stock = shops[0].products.count(Criteria::new()).unwrap() as usize;
        for _ in 0..250 {
            let criteria = generator.criteria(2);
            let expected = ids(&shops[0], &criteria);
            selective += usize::from((1..stock).contains(&expected.len()));
            for shop in &shops {
                assert_eq!(
                    ids(shop, &criteria),
                    expected,
                    "{}, seed {seed}: {criteria:?}",
                    shop.name
                );
                assert_eq!(shop.products.count(criteria.clone()), Ok(expected.len() as u64));
            }
        }
    }
    assert!(selective > 300, "only {selective} criteria kept some rows and dropped others");
}

#[test]
fn walking_pages_by_number_or_by_cursor_yields_each_row_once() {
    let mut generator = Generator::new(10);
    let shops = stocked(&mut generator, 20);
    for _ in 0..80 {
        let size = generator.rng.u32(1..8);
        let criteria = generator.criteria(1).page_size(size);
        let expected = ids(&shops[0], &criteria);
        let pages = (expected.len() as u64).div_ceil(size.into());
        let mut cursors = Vec::new();
        for shop in &shops {
            let (mut by_number, mut by_cursor, mut next) = (vec![], vec![], Some(String::new()));
            for number in 0..=pages {
                let page = shop.products.page(criteria.clone().page_number(number)).unwrap();
                assert_eq!(
                    (page.total_items, page.total_pages),
                    (Some(expected.len() as u64), Some(pages))
                );
                by_number.extend(page.items.iter().map(|product| product.id));
            }
            while let Some(cursor) = next.filter(|_| by_cursor.len() <= expected.len()) {
                let page = shop.products.page(criteria.clone().cursor(cursor)).unwrap();
                by_cursor.extend(page.items.iter().map(|product| product.id));
                next = page.next_cursor;
                cursors.extend(next.clone());
            }
            assert_eq!(by_number, expected, "{} by number: {criteria:?}", shop.name);
            assert_eq!(by_cursor, expected, "{} by cursor: {criteria:?}", shop.name);
        }
        assert_eq!(cursors.len() as u64, pages.saturating_sub(1) * shops.len() as u64);
    }
}

#[test]
fn random_groupings_give_the_same_groups_on_every_store() {
    let mut generator = Generator::new(20);
    let shops = stocked(&mut generator, 40);
    for _ in 0..300 {
        let filters: Vec<_> = (0..generator.rng.u8(..2)).map(|_| generator.filter()).collect();
        let by: Vec<_> = (0..generator.rng.u8(..3)).map(|_| generator.grouping()).collect();
        let at_least = generator.rng.u64(..4);
        let groups =
            |shop: &Shop| shop.storage.groups(Product::RECORD, &filters, &by, at_least).unwrap();
        for shop in &shops[1..] {
            assert_eq!(groups(shop), groups(&shops[0]), "{}: {by:?} of {filters:?}", shop.name);
        }
    }
}

/// One store under a sequence of operations. Ids differ once an insert has failed, so what it
/// reports names each entity by its place in the order of creation.
struct Run {
    shop: Shop,
    generator: Generator,
    /// As they were last seen, so that some are stale and some are gone.
    products: Vec<Product>,
    categories: Vec<Category>,
}

impl Run {
    fn step(&mut self) -> Result<String, Fault> {
        let Self { shop, generator, products, categories } = self;
        let level = generator.pick(&[LoadLevel::SHALLOW, LoadLevel::DEEP, LoadLevel::depth(2)]);
        let (product, category) =
            (generator.rng.usize(..products.len()), generator.rng.usize(..categories.len()));
        match generator.rng.u8(..12) {
            0 => {
                categories.push(shop.add(generator.model())?);
                generator.categories =
                    categories.iter().map(|category| category.id.get()).collect();
            }
            1 | 2 => products.push(shop.add(generator.model())?),
            3 => drop(shop.edit(&categories[category], |category| scramble(generator, category))?),
            4..7 => drop(shop.edit(&products[product], |product| scramble(generator, product))?),
            7 => shop.storage.delete(&products[product])?,
            8 => shop.storage.delete(&categories[category])?,
            _ => {
                products.iter_mut().for_each(|seen| refresh(shop, seen, &level));
                categories.iter_mut().for_each(|seen| refresh(shop, seen, &level));
            }
        }
        let stored = (
            self.shop.get(&self.products[product], &level),
            self.shop.get(&self.categories[category], &level),
        );
        let (mut product, mut category) =
            (json::to_value(stored.0.view()), json::to_value(stored.1.view()));
        product.as_object_mut().map(|fields| fields.remove("id"));
        [&mut product, &mut category].into_iter().for_each(|tree| self.renumber(tree));
        // JSON tells 0.0 from -0.0, which SQLite does not keep.
        Ok(format!("{product} {category}").replace("-0.0", "0.0"))
    }

    fn renumber(&self, tree: &mut serde_json::Value) {
        if let Some(id) = tree.get_mut("id") {
            *id = self
                .generator
                .categories
                .iter()
                .position(|known| Some(*known) == id.as_i64())
                .unwrap()
                .into();
        }
        match tree {
            serde_json::Value::Array(items) => {
                items.iter_mut().for_each(|item| self.renumber(item))
            }
            serde_json::Value::Object(fields) => {
                fields.values_mut().for_each(|field| self.renumber(field))
            }
            _ => {}
        }
    }
}

fn refresh<T: Entity>(shop: &Shop, seen: &mut T, level: &LoadLevel) {
    if let Some(stored) = shop.get(seen, level) {
        *seen = stored;
    }
}

fn scramble(generator: &mut Generator, entity: &mut dyn Object) {
    let fields = entity.record().fields;
    for _ in 0..generator.rng.u8(1..6) {
        let at = generator.rng.usize(..fields.len());
        let slot: Slot<'_> = entity.field_mut(at);
        generator.fill(fields[at].shape, slot, 0);
    }
}

#[test]
fn random_operations_give_the_same_results_on_every_store() {
    let mut kinds = std::collections::HashSet::new();
    for seed in 30..36 {
        let start = |shop: Shop| {
            let (mut generator, root) = (Generator::new(seed), shop.add(category("root")).unwrap());
            generator.categories = vec![root.id.get()];
            let products = vec![shop.add(generator.model()).unwrap()];
            Run { shop, generator, products, categories: vec![root] }
        };
        let mut runs: Vec<_> = shops().into_iter().map(start).collect();
        for step in 0..250 {
            let told =
                |fault: Fault| (fault.kind(), fault.to_string().replace(char::is_numeric, ""));
            let outcomes: Vec<_> = runs.iter_mut().map(|run| run.step().map_err(told)).collect();
            for (run, outcome) in runs.iter().zip(&outcomes) {
                assert_eq!(outcome, &outcomes[0], "{}, seed {seed}, step {step}", run.shop.name);
            }
            kinds.extend(outcomes[0].as_ref().err().map(|(kind, _)| *kind));
        }
    }
    assert_eq!(kinds, [FaultKind::Conflict, FaultKind::Duplicate, FaultKind::Dangling].into());
}
