use tower_aspects_model::facet::ConstraintManager;
use tower_aspects_model::{Id, Model};

#[derive(Clone, Model)]
#[model(entity)]
struct Tag {
    id: Id<Tag>,
    version: u32,
    #[model(unique(ignore_case))]
    name: String,
}

#[test]
fn all_twins_but_the_oldest_are_in_violation_until_they_differ() {
    let mut manager = ConstraintManager::new();
    for (id, name) in [(3, "rats "), (2, "RATS"), (1, "Rats"), (4, "Mice")] {
        manager.watch(&Tag { id: Id::new(id), version: 1, name: name.into() });
    }
    let twins =
        |manager: &ConstraintManager| Vec::from_iter(manager.violations().map(|(key, _)| key.id()));
    assert_eq!(twins(&manager), [2, 3]);
    manager.edit(Id::<Tag>::new(1), |tag| tag.name = "mice".into());
    assert_eq!(twins(&manager), [3, 4]);
    manager.remove(Id::<Tag>::new(2));
    assert_eq!(twins(&manager), [4]);
}
