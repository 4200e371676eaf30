//! SQLite's write-ahead log.

use std::time::Duration;

use futures_util::future::{join, join_all};

use crate::fixture::*;

const SEARCH: &str = "WITH RECURSIVE up (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM up LIMIT 20000) \
                      SELECT count(*) AS n FROM up, books";

#[test]
fn the_log_levels_off_beside_slow_reads_that_always_overlap() {
    const WRITES: usize = 1_600;
    const BYTES: usize = 100_000;
    on(&[Sqlite], async |fixture| {
        let written = Count::default();
        let log = format!("{}-wal", fixture.database.location);
        let write = async |title| {
            let (id, mut longest) = (fixture.add(title).await.unwrap(), 0);
            for turn in 0..WRITES / 4 {
                let blurb = (turn % 10).to_string().repeat(BYTES);
                let edit = fixture.command(move |fixture| async move {
                    let sql = format!("UPDATE books SET blurb = '{blurb}' WHERE id = {id}");
                    Ok(fixture.sql(&sql)?)
                });
                edit.await.unwrap();
                written.add();
                longest = longest.max(std::fs::metadata(&log).unwrap().len());
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
            longest
        };
        // Each search keeps its snapshot for a number of writes, whatever the machine's speed.
        let search = async |span: usize| {
            while written.get() < WRITES {
                let written = written.clone();
                let slow = fixture.query(move |fixture| async move {
                    fixture.number(SEARCH)?;
                    written.reaches((written.get() + span).min(WRITES)).await;
                    Ok(())
                });
                slow.await.unwrap();
            }
        };
        let writers = join_all(["a", "b", "c", "d"].map(write));
        let (longest, _) = join(writers, join_all([37, 53, 71].map(search))).await;
        let longest = longest.into_iter().max().unwrap();
        assert!(longest < (WRITES * BYTES * 2 / 3) as u64, "the log reached {longest} bytes");
        assert!(longest > 30_000_000, "the searches did not hold the log back: {longest} bytes");
    });
}

#[test]
fn a_commit_asks_macos_to_flush_the_drive() {
    on(&[Sqlite], async |fixture| {
        let setting = fixture.command(|fixture| async move {
            Ok(fixture.number("SELECT fullfsync AS n FROM pragma_fullfsync")?)
        });
        assert_eq!(setting.await, Ok(1));
    });
}
