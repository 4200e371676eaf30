//! The SQL files beside this one are dumps of databases that release 0.1.0 wrote. They never change.

use health_watcher_business::Details;
use tests::database::{Database, Engine};
use tower_aspects::model::{Id, Model};
use tower_aspects_persistence::Store;

use super::samples::{add_samples, complaint, everything};
use super::schema::{columns, indexes};
use super::{open, transact};

fn restored(engine: Engine) -> Database {
    let database = Database::new(engine);
    database.execute(match database.is_postgres() {
        true => include_str!("first_release.postgres.sql"),
        false => include_str!("first_release.sqlite.sql"),
    });
    database
}

#[tokio::test]
async fn a_database_of_the_first_release_opens_whole_and_takes_new_complaints() {
    let memory = Store::memory();
    transact(&memory, add_samples).await;
    let expected = transact(&memory, everything).await;
    for &engine in Engine::DURABLE {
        let database = restored(engine);
        let store = open(&database).await;
        assert_eq!(transact(&store, everything).await, expected, "{engine:?}");
        let new = complaint("0000-0000-0000-0004", Details::blank());
        let added = transact(&store, |store| Ok(store.repository().add(new)?.id)).await;
        assert_eq!(added, Id::new(4), "{engine:?}");
    }
}

/// Fails if a released migration is edited instead of followed by a new one.
#[tokio::test]
async fn a_database_of_the_first_release_is_migrated_to_the_schema_of_a_new_one() {
    for &engine in Engine::DURABLE {
        let (old, new) = (restored(engine), Database::new(engine));
        for database in [&old, &new] {
            open(database).await.close().await;
        }
        assert_eq!(columns(&old), columns(&new), "{engine:?}");
        assert_eq!(indexes(&old), indexes(&new), "{engine:?}");
    }
}

#[tokio::test]
async fn zz_generate() {
    let Ok(location) = std::env::var("GEN") else { return };
    let store = health_watcher::storage::open(&location, tower_aspects_persistence::Cache::new())
        .await
        .unwrap();
    transact(&store, add_samples).await;
    store.close().await;
}
