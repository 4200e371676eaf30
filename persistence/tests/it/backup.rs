//! A copy of a live SQLite store.

use std::sync::Arc;

use futures_util::future::join_all;
use tower_aspects::FaultKind;

use crate::fixture::*;

#[test]
fn a_backup_under_load_opens_whole_and_holds_every_acknowledged_call() {
    on(&[Sqlite], async |fixture| {
        let (tally, acknowledged) = (fixture.add("tally").await.unwrap(), Count::default());
        let load = join_all((0..8).map(async |caller| {
            for at in 0.. {
                let call = fixture.command(move |fixture| async move {
                    fixture.add(&format!("{caller}-{at}")).await?;
                    fixture.stock(tally).await
                });
                call.await.unwrap();
                acknowledged.add();
            }
        }));
        let backups = async {
            for _ in 0..3 {
                acknowledged.reaches(acknowledged.get() + 30).await;
                let (before, copy) = (acknowledged.get() as i64, TestDatabase::new(Sqlite));
                fixture.store.backup(&copy.location).await.unwrap();
                assert_eq!(copy.files(), ["library.db"]);
                let books = copy.number("SELECT count(*) - 1 AS n FROM books");
                let copy = Fixture::open(Arc::new(copy), migrated()).await;
                assert!(books >= before);
                assert_eq!(copy.copies(tally).await, books);
                copy.add("restored").await.unwrap();
            }
        };
        tokio::select! {
            _ = load => unreachable!(),
            () = backups => {}
        }
    });
}

#[test]
fn a_backup_never_replaces_a_file_and_leaves_nothing_when_it_fails() {
    on(&[Sqlite], async |fixture| {
        fixture.add("a").await.unwrap();
        let files = fixture.database.files();
        assert_says(fixture.store.backup(&fixture.database.location).await, "exists already");
        let nowhere = fixture.database.directory.path().join("missing/copy.db");
        assert_says(fixture.store.backup(nowhere).await, "Cannot write");
        assert_eq!((fixture.database.files(), fixture.titles().await), (files, "a".into()));
    });
}

#[test]
fn other_stores_refuse_a_backup() {
    on(&[Memory, Postgres], async |fixture| {
        let copy = fixture.database.directory.path().join("copy.db");
        assert_eq!(kind(fixture.store.backup(copy).await), FaultKind::Unsupported);
    });
}
