//! PostgreSQL's schema changes under a store, or between two starts.

use futures_util::future::join_all;
use tower_aspects_persistence::OpenErrorKind;

use crate::fixture::*;

#[test]
fn calls_run_again_on_new_connections_after_a_column_changes_its_type() {
    on(&[Postgres], async |fixture| {
        let id = fixture.add("a").await.unwrap();
        // More connections have the statement than a call has retries.
        let prepare_everywhere = async || {
            let inside = Count::default();
            let reads = (0..10).map(|_| {
                let inside = inside.clone();
                fixture.query(move |fixture| async move {
                    fixture.books.get(id)?;
                    inside.meet(10).await;
                    Ok(())
                })
            });
            assert_eq!(join_all(reads).await, vec![Ok(()); 10]);
        };
        prepare_everywhere().await;
        fixture.database.execute("ALTER TABLE books ALTER title TYPE varchar(500)");
        assert_eq!(fixture.get(id).await.unwrap().title, "a");

        prepare_everywhere().await;
        fixture.database.execute("ALTER TABLE books ALTER title TYPE text");
        fixture.stock(id).await.unwrap();
        assert_eq!(fixture.copies(id).await, 1);
    });
}

#[test]
fn a_schema_named_after_the_role_does_not_get_a_second_set_of_tables() {
    at_empty(&[Postgres], async |database| {
        let (server, schema) = database.location.rsplit_once("%3D").unwrap();
        let role = format!("{schema}_role");
        database
            .execute(&format!("CREATE ROLE {role} LOGIN; ALTER SCHEMA {schema} OWNER TO {role}"));
        let url = format!("{server}%3D%24user,{schema}&user={role}");
        migrated().open(&url).await.unwrap().close().await;

        database.execute(&format!("CREATE SCHEMA AUTHORIZATION {role}"));
        let error = migrated().open(&url).await.unwrap_err();
        assert_eq!(error.kind(), OpenErrorKind::Schema);
        assert!(error.to_string().contains(&format!("SET search_path = {schema}")), "{error}");
        let tables = format!("SELECT count(*) AS n FROM pg_tables WHERE schemaname = '{role}'");
        assert_eq!(database.number(&tables), 0);
        migrated().open(&format!("{server}%3D{schema}&user={role}")).await.unwrap();
    });
}
