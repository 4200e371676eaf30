//! Everyday queries do the same work however many complaints there are. Work is counted by the
//! database, not timed: SQLite's instructions and PostgreSQL's rows read.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use diesel::sqlite::ProgressDecision;
use health_watcher_business::{Complaint, Situation, TrackingCode};
use jiff::tz::TimeZone;
use tests::database::{Database, Engine};
use tower_aspects::Fault;
use tower_aspects::model::query::Position;
use tower_aspects::model::reflect::Value;
use tower_aspects::model::{Criteria, Entity, Timestamp};
use tower_aspects_persistence::{Connection, Store};

use super::{open, transact};

const SMALL: i64 = 6_000;
const LARGE: i64 = 30_000;

/// Complaint `n` was opened at second `n / 4`. A third are open and a tenth have the attendant.
fn fill(database: &Database, from: i64, to: i64) {
    database.execute(&format!(
        "INSERT INTO employees (id, version, login, name, admin, active)
            VALUES (1, 1, 'a', 'A', FALSE, TRUE) ON CONFLICT DO NOTHING;
        WITH RECURSIVE numbers (n) AS (SELECT CAST({from} AS BIGINT) UNION ALL SELECT n + 1 FROM numbers WHERE n < {to})
        INSERT INTO complaints (id, version, code, kind, situation, opened_at, attendant_id,
            reference, fingerprint, has_reporter, details, description)
        SELECT n, 1, 'C' || n, 'special', CASE WHEN n % 3 = 0 THEN 'open' ELSE 'closed' END,
            n / 4 * 1000000, CASE WHEN n % 10 = 0 THEN 1 END, 'R' || n, 'F' || n, FALSE, 'special', ''
        FROM numbers;
        {}",
        if database.is_postgres() { "ANALYZE" } else { "" }
    ));
}

/// Those with a cursor are read as a page, the others whole.
fn queries(rows: i64) -> Vec<(&'static str, Criteria<Complaint>)> {
    let list = |text| Criteria::<Complaint>::parse(text, &TimeZone::UTC).unwrap().cursor("");
    let id = Value::Id(rows / 2);
    let time = Value::Time(Timestamp::from_second(rows / 8).unwrap());
    let after = |text, keys: &[&Value]| {
        let keys: Vec<_> = keys.iter().copied().cloned().collect();
        list(text).cursor(list(text).query().cursor_after(Complaint::RECORD, &keys))
    };
    let queue = "situation=open&sortBy=-openedAt";
    let early = "openedAt=btn:1970-01-01;1970-01-02";
    let some = |letter| (1..1_000).map(move |number| format!("{letter}{number}"));
    let last = Timestamp::from_second(rows).unwrap();
    let references = Complaint::REFERENCE.one_of(some('X'));
    vec![
        ("the queue", list(queue)),
        ("the queue, half way", after(queue, &[&time, &id])),
        ("the queue until a day", after("openedAt=lte:2020-01-01&sortBy=-openedAt", &[&time, &id])),
        ("the oldest first", after("situation=open&sortBy=openedAt", &[&time, &id])),
        ("an attendant's queue", list("situation=open&attendant.id=1&sortBy=-openedAt")),
        ("the unassigned", list("situation=open&attendant.id=null:true&sortBy=-openedAt")),
        ("one kind", list("situation=open&kind=special&sortBy=-openedAt")),
        ("all, newest first", after("sortBy=-openedAt", &[&time, &id])),
        ("the closed, by id", list("situation=closed")),
        ("an export", after("", &[&id])),
        ("an export of the open", after("situation=open", &[&id])),
        ("an export of an attendant's", after("attendant.id=1", &[&id])),
        (
            "an export of some days",
            after(early, &[&id]).and(Complaint::SITUATION.eq(Situation::Open)),
        ),
        (
            "duplicates by reference",
            references.and(Complaint::OPENED_AT.between(Timestamp::UNIX_EPOCH, last)),
        ),
        ("duplicates by content", Complaint::FINGERPRINT.one_of(some('X')).into()),
        ("tracking", Complaint::CODE.eq(TrackingCode::random().unwrap()).into()),
    ]
}

fn work(store: &Store, criteria: Criteria<Complaint>) -> Result<i64, Fault> {
    let steps = Arc::new(AtomicI64::new(0));
    let done_so_far = || {
        store.with_connection(|connection| match connection {
            Connection::Sqlite(sqlite) => {
                let counter = steps.clone();
                sqlite.on_progress(NonZeroU32::MIN, move || {
                    counter.fetch_add(1, Ordering::Relaxed);
                    ProgressDecision::Continue
                });
                Ok(steps.load(Ordering::Relaxed))
            }
            #[cfg(feature = "postgres")]
            Connection::Postgres(postgres) => {
                let read = "(SELECT sum(pg_stat_get_xact_tuples_returned(oid))::bigint \
                    FROM pg_class WHERE relname LIKE 'complaints%')";
                let read = diesel::dsl::sql::<diesel::sql_types::BigInt>(read);
                diesel::RunQueryDsl::get_result(diesel::select(read), postgres)
            }
            _ => unreachable!("there is no other database"),
        })
    };
    let before = done_so_far()?;
    let complaints = store.repository::<Complaint>();
    match criteria.query().position {
        Position::Cursor(_) => drop(complaints.page(criteria)?),
        Position::Number(_) => drop(complaints.all(criteria)?),
    }
    Ok(done_so_far()? - before)
}

#[tokio::test]
async fn pages_tracking_and_the_duplicate_check_cost_the_same_with_five_times_the_complaints() {
    for &engine in Engine::DURABLE {
        let database = Database::new(engine);
        let store = open(&database).await;
        let mut costs = Vec::new();
        for (from, to) in [(1, SMALL), (SMALL + 1, LARGE)] {
            fill(&database, from, to);
            let cost = move |store: &Store| -> Result<Vec<_>, Fault> {
                queries(to)
                    .into_iter()
                    .map(|(name, query)| Ok((name, work(store, query)?)))
                    .collect()
            };
            costs.push(transact(&store, cost).await);
        }
        for ((name, small), (_, large)) in costs[0].iter().zip(&costs[1]) {
            assert!(*large <= small * 3 / 2 + 10, "{engine:?}, {name}: {small}, then {large}");
        }
        assert!(costs[1][0].1 > 30, "the count must see the queue's page: {costs:?}");
    }
}
