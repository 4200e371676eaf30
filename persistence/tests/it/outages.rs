//! PostgreSQL goes away.

use std::process::Command;
use std::sync::Arc;

use futures_util::future::join_all;
use tower_aspects::FaultKind;
use tower_aspects::model::Criteria;
use tower_aspects_persistence::Isolation;

use crate::fixture::*;

/// A cluster that a test may stop.
struct Cluster(String);

impl Cluster {
    fn script(arguments: &[&str]) -> String {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/postgres");
        let output = Command::new(script).args(arguments).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }

    fn url(&self) -> String {
        std::fs::read_to_string(format!("{}/url", self.0)).unwrap().trim().to_owned()
    }

    fn control(&self, action: &str) {
        Self::script(&[action, &self.0]);
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.control("--remove");
    }
}

#[test]
fn service_resumes_unaided_after_the_database_restarts() {
    let cluster = Cluster(Cluster::script(&["--create"]));
    at_empty(&[Memory], async |database| {
        let location = cluster.url().replace('@', ":hunter2@");
        let fixture = Fixture::open(
            Arc::new(TestDatabase { engine: Postgres, location, ..database }),
            migrated(),
        )
        .await;
        fixture.add("a").await.unwrap();
        let inside = Count::default();
        let fill_the_pool = (0..10).map(|_| {
            let inside = inside.clone();
            fixture.query(|fixture| async move {
                fixture.books.count(Criteria::new())?;
                inside.meet(10).await;
                Ok(())
            })
        });
        assert_eq!(join_all(fill_the_pool).await, vec![Ok(()); 10]);

        cluster.control("--restart");
        let loose = fixture.read_only().isolation(Isolation::ReadCommitted);
        let count = |fixture: Fixture| async move { Ok(fixture.books.count(Criteria::new())?) };
        assert_eq!(fixture.call(Method::Query, loose, count).await, Ok(1));

        cluster.control("--restart");
        fixture.add("b").await.unwrap();

        cluster.control("--stop");
        for outcome in join_all((0..32).map(|_| fixture.add("lost"))).await {
            assert!(!format!("{outcome:?}").contains("hunter2"));
            assert_eq!(kind(outcome), FaultKind::Unavailable);
        }
        assert_eq!(kind(fixture.store.ready().await), FaultKind::Unavailable);

        cluster.control("--start");
        until(async || fixture.store.ready().await.is_ok()).await;
        fixture.add("c").await.unwrap();
        assert_eq!(fixture.titles().await, "a b c");
    });
}

#[test]
fn a_connection_that_dies_before_the_commit_fails_the_call_for_certain() {
    on(&[Postgres], async |fixture| {
        let cut = fixture.command(|fixture| async move {
            fixture.add("a").await?;
            fixture.database.execute(&format!("SELECT pg_terminate_backend(pid, 60000) {OTHERS}"));
            fixture.add("b").await
        });
        assert_eq!(kind(cut.await), FaultKind::Unavailable);
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn a_connection_that_dies_during_the_commit_gives_an_unknown_outcome_and_no_retry() {
    on(&[Postgres], async |fixture| {
        fixture.database.execute(
            "CREATE FUNCTION die() RETURNS trigger LANGUAGE plpgsql AS
                 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(60); END';
             CREATE CONSTRAINT TRIGGER die AFTER INSERT ON authors INITIALLY DEFERRED
                 FOR EACH ROW EXECUTE FUNCTION die()",
        );
        let attempts = Count::default();
        let counted = attempts.clone();
        let cut = fixture.command(|fixture| async move {
            counted.add();
            Ok(fixture.authors.add(author("Ann"))?.id)
        });
        assert_eq!((kind(cut.await), attempts.get()), (FaultKind::OutcomeUnknown, 1));
        fixture.add("a").await.unwrap();
    });
}
