//! What `Store::ready` says.

use tower_aspects::FaultKind;

use crate::fixture::*;

#[test]
fn a_store_whose_workers_are_all_busy_is_ready() {
    on(EVERY_STORE, async |fixture| {
        let (fixture, gate) = (fixture.beside(migrated().connections(1)).await, Gate::default());
        let inside = gate.clone();
        let busy = tokio::spawn(fixture.query(|_| async move {
            inside.pass().await;
            Ok(())
        }));
        gate.arrivals.reaches(1).await;
        until(async || fixture.store.ready().await.is_ok()).await;
        assert!(!busy.is_finished());
        gate.open();
    });
}

#[test]
fn a_store_that_a_newer_release_has_migrated_is_ready_while_its_tables_fit() {
    on(DATABASES, async |fixture| {
        let migrate = |version: &str, sql: &str| {
            let record =
                format!("INSERT INTO __diesel_schema_migrations (version) VALUES ('{version}')");
            fixture.database.execute(&format!("BEGIN; {sql}; {record}; COMMIT"));
        };
        migrate("9001", "ALTER TABLE books ADD COLUMN isbn TEXT");
        until(async || fixture.store.ready().await.is_ok()).await;
        fixture.add("a").await.unwrap();

        migrate("9002", "ALTER TABLE books RENAME COLUMN blurb TO summary");
        assert_eq!(kind(fixture.store.ready().await), FaultKind::Unavailable);
        until(async || format!("{:?}", fixture.store.ready().await).contains("blurb")).await;
    });
}
