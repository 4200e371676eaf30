use tests::database::{Database, Engine};
use tower_aspects_persistence::Store;

use super::samples::{add_samples, everything};
use super::schema::unused_columns;
use super::{open, transact};

#[tokio::test]
async fn every_entity_comes_back_from_a_reopened_database_as_it_does_from_memory() {
    let memory = Store::memory();
    transact(&memory, add_samples).await;
    let expected = transact(&memory, everything).await;
    for &engine in Engine::DURABLE {
        let database = Database::new(engine);
        let store = open(&database).await;
        transact(&store, add_samples).await;
        store.close().await;
        assert_eq!(transact(&open(&database).await, everything).await, expected, "{engine:?}");
        assert_eq!(unused_columns(&database), [], "the samples must fill every column");
    }
}
