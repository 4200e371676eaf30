use tower_aspects::LoadLevel;

use super::catalogue::{Category, Product, Review, category, product, review};
use super::shop::{Shop, shops};

/// In the category "hammers", whose parent is "tools".
fn hammer(shop: &Shop) -> Product {
    let tools = shop.add(category("tools")).unwrap();
    let hammers =
        shop.add(Category { parent: Some(tools.id.into()), ..category("hammers") }).unwrap();
    let hammer = Product {
        main: Some(hammers.id.into()),
        manual: "Swing.".to_owned().into(),
        categories: vec![hammers.id.into(), tools.id.into()].into(),
        reviews: vec![Review { about: Some(tools.id.into()), ..review(5) }].into(),
        labels: vec!["steel".into()],
        ..product("hammer")
    };
    shop.add(hammer).unwrap()
}

#[test]
fn each_level_loads_one_more_step_of_relations() {
    for shop in shops() {
        let added = hammer(&shop);
        let bare = shop.get(&added, &LoadLevel::SHALLOW).unwrap();
        assert!(
            !bare.manual.is_loaded() && !bare.categories.is_loaded() && !bare.reviews.is_loaded()
        );
        assert!(bare.main.unwrap().get().is_err());
        assert_eq!(bare.labels, ["steel"], "a plain Vec is always there");

        let deep = shop.get(&added, &LoadLevel::DEEP).unwrap();
        let links = deep.categories.get().unwrap().iter();
        let names: Vec<_> = links.map(|link| link.get().unwrap().name.as_str()).collect();
        assert_eq!(names, ["hammers", "tools"], "links keep their order");
        assert_eq!(
            deep.reviews.get().unwrap()[0].about.as_ref().unwrap().get().unwrap().name,
            "tools"
        );
        let grandparent = |product: &Product| {
            let parent = product.main.as_ref()?.get().ok()?.parent.as_ref()?;
            Some(parent.get().ok()?.name.clone())
        };
        assert_eq!(grandparent(&deep), None);
        assert_eq!(grandparent(&shop.get(&added, &LoadLevel::depth(2)).unwrap()).unwrap(), "tools");
    }
}

#[test]
fn a_shallow_level_loads_the_fields_that_it_includes_and_no_others() {
    for shop in shops() {
        let level = LoadLevel::SHALLOW.including(["main", "manual"]);
        let found = shop.get(&hammer(&shop), &level).unwrap();
        assert_eq!(found.main.unwrap().get().unwrap().name, "hammers");
        assert_eq!(found.manual.get().unwrap(), "Swing.");
        assert!(!found.reviews.is_loaded());
    }
}

#[test]
fn saving_a_shallow_entity_leaves_what_it_has_not_loaded() {
    for shop in shops() {
        let added = hammer(&shop);
        let bare = shop.get(&added, &LoadLevel::SHALLOW).unwrap();
        shop.edit(&bare, |product| product.price = 9.0).unwrap();
        let expected = Product { price: 9.0, version: 2, ..added };
        assert_eq!(shop.get(&bare, &LoadLevel::DEEP), Some(expected));
    }
}

#[test]
fn a_field_that_was_not_loaded_can_be_replaced_whole() {
    for shop in shops() {
        let bare = shop.get(&hammer(&shop), &LoadLevel::SHALLOW).unwrap();
        shop.edit(&bare, |product| (product.manual, product.reviews) = Default::default()).unwrap();
        let stored = shop.get(&bare, &LoadLevel::DEEP).unwrap();
        assert_eq!((stored.manual, stored.reviews), Default::default());
    }
}

#[test]
fn saving_a_relation_never_saves_its_target() {
    for shop in shops() {
        let tools = shop.add(category("tools")).unwrap();
        let forged = Category { name: "forged".into(), ..tools };
        let added = shop.add(Product { main: Some((&forged).into()), ..product("a") }).unwrap();
        let main = |level| shop.get(&added, &level).unwrap().main.unwrap().get().ok().cloned();
        assert_eq!(main(LoadLevel::DEEP).unwrap().name, "tools");
        assert_eq!(main(LoadLevel::SHALLOW), None);
    }
}
