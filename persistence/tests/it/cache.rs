//! The cache serves only what is committed and current.

use std::time::Duration;

use tower_aspects::model::{Criteria, Id};
use tower_aspects::{FaultKind, LoadLevel, flow};
use tower_aspects_persistence::{Cache, record_statements};

use crate::fixture::*;

fn books() -> Cache {
    Cache::new().keep::<Book>().time_limit(AMPLE * 2)
}

async fn caching(fixture: &Fixture, cache: Cache) -> Fixture {
    fixture.beside(migrated().cache(cache)).await
}

fn get(fixture: &Fixture, id: Id<Book>) -> Pending<Book> {
    fixture.cached(move |fixture| async move { Ok(fixture.books.get(id)?.into_inner()) })
}

fn count(fixture: &Fixture) -> Pending<(usize, u64)> {
    fixture.cached(|fixture| async move {
        Ok((fixture.books.all(Criteria::new())?.len(), fixture.books.count(Criteria::new())?))
    })
}

async fn is_hit<R>(call: Pending<R>) -> bool {
    let (outcome, statements) = record_statements(call).await;
    assert_eq!(outcome.err(), None);
    statements.is_empty()
}

async fn warm(fixture: &Fixture, id: Id<Book>) {
    until(async || is_hit(get(fixture, id)).await).await;
}

#[test]
fn a_repeated_query_runs_no_statement() {
    on(EVERY_STORE, async |fixture| {
        let fixture = caching(&fixture, books()).await;
        let id = fixture.add("a").await.unwrap();
        assert_eq!([is_hit(get(&fixture, id)).await, is_hit(count(&fixture)).await], [false; 2]);
        // Long enough to hear of its own commit, which must not evict a second time.
        tokio::time::sleep(Duration::from_millis(100)).await;
        assert_eq!([is_hit(get(&fixture, id)).await, is_hit(count(&fixture)).await], [true; 2]);
        assert_eq!(get(&fixture, id).await, fixture.get(id).await);
    });
}

#[test]
fn a_commit_evicts_what_it_changed_and_nothing_else() {
    on(EVERY_STORE, async |fixture| {
        let fixture = caching(&fixture, books()).await;
        let (a, b) = (fixture.add("a").await.unwrap(), fixture.add("b").await.unwrap());
        warm(&fixture, a).await;
        warm(&fixture, b).await;
        fixture.stock(a).await.unwrap();
        assert_eq!(get(&fixture, a).await.unwrap().copies, 1);
        assert!(is_hit(get(&fixture, b)).await);

        let c = Id::new(b.get() + 1);
        assert_eq!(count(&fixture).await, Ok((2, 2)));
        assert_eq!(kind(get(&fixture, c).await), FaultKind::NotFound);
        assert_eq!(fixture.add("c").await, Ok(c));
        assert_eq!(count(&fixture).await, Ok((3, 3)));
        warm(&fixture, c).await;
        fixture
            .command(move |fixture| async move { Ok(fixture.books.remove(fixture.books.get(c)?)?) })
            .await
            .unwrap();
        assert_eq!(kind(get(&fixture, c).await), FaultKind::NotFound);
        assert_eq!(count(&fixture).await, Ok((2, 2)));
    });
}

#[test]
fn a_change_to_a_related_entity_evicts_those_that_hold_it() {
    on(EVERY_STORE, async |fixture| {
        let fixture = caching(&fixture, books()).await;
        let added = fixture.command(|fixture| async move {
            let ann = fixture.authors.add(author("Ann"))?.id;
            Ok((ann, fixture.books.add(Book { authors: vec![ann.into()].into(), ..book("a") })?.id))
        });
        let (ann, id) = added.await.unwrap();
        warm(&fixture, id).await;
        let renamed = fixture.command(move |fixture| async move {
            fixture.authors.get(ann)?.edit().name = "Bea".into();
            Ok(())
        });
        renamed.await.unwrap();
        let book = get(&fixture, id).await.unwrap();
        assert_eq!(book.authors.get().unwrap()[0].get().unwrap().name, "Bea");
    });
}

#[test]
fn what_is_never_committed_is_never_served() {
    on(EVERY_STORE, async |fixture| {
        let fixture = caching(&fixture, books()).await;
        let id = fixture.add("a").await.unwrap();
        for at_commit in [false, fixture.database.engine != Memory] {
            let dead = fixture.command(move |fixture| async move {
                fixture.stock(id).await?;
                assert_eq!(get(&fixture, id).await?.copies, 1);
                if at_commit { Ok(fixture.sql(SPOIL_COMMIT)?) } else { refuse() }
            });
            assert_ne!(kind(dead.await), FaultKind::Panic);
            assert_eq!(get(&fixture, id).await.unwrap().copies, 0);
        }
    });
}

#[test]
fn a_slow_reader_does_not_bring_back_what_a_newer_commit_replaced() {
    on(EVERY_STORE, async |fixture| {
        let (fixture, gate) = (caching(&fixture, books()).await, Gate::default());
        let (id, inside) = (fixture.add("a").await.unwrap(), gate.clone());
        let slow = tokio::spawn(fixture.cached(move |fixture| async move {
            fixture.authors.count(Criteria::new())?;
            inside.pass().await;
            Ok(fixture.books.get(id)?.copies)
        }));
        gate.arrivals.reaches(1).await;
        fixture.stock(id).await.unwrap();
        gate.open();
        assert_eq!(slow.await.unwrap(), Ok(0));
        assert_eq!(get(&fixture, id).await.unwrap().copies, 1);
    });
}

#[test]
fn a_writer_always_reads_its_own_write_while_others_fill_the_cache() {
    on(EVERY_STORE, async |fixture| {
        let fixture = caching(&fixture, books()).await;
        let id = fixture.add("a").await.unwrap();
        let readers = futures_util::future::join_all(
            (0..4).map(async |_| while get(&fixture, id).await.unwrap().copies < 50 {}),
        );
        let writer = async {
            for copies in 1..=50 {
                fixture.stock(id).await.unwrap();
                assert_eq!(get(&fixture, id).await.unwrap().copies, copies);
            }
        };
        tokio::join!(readers, writer);
    });
}

#[test]
fn a_shallow_copy_does_not_answer_for_a_deep_one() {
    on(EVERY_STORE, async |fixture| {
        let fixture = caching(&fixture, books()).await;
        let id = fixture.add("a").await.unwrap();
        flow::with(LoadLevel::SHALLOW, warm(&fixture, id)).await;
        assert!(get(&fixture, id).await.unwrap().authors.is_loaded());
    });
}

#[test]
fn commands_and_queries_that_are_not_woven_for_it_read_the_store() {
    on(EVERY_STORE, async |fixture| {
        let fixture = caching(&fixture, books()).await;
        let id = fixture.add("a").await.unwrap();
        warm(&fixture, id).await;
        assert!(!is_hit(fixture.get(id)).await);
        assert!(!is_hit(fixture.command(move |fixture| get(&fixture, id))).await);
        // As an access check is, when a cached query makes one.
        assert!(!is_hit(fixture.cached(move |fixture| fixture.get(id))).await);
        let not_kept =
            || fixture.cached(|fixture| async move { Ok(fixture.authors.count(Criteria::new())?) });
        assert_eq!([is_hit(not_kept()).await, is_hit(not_kept()).await], [false; 2]);
    });
}

#[test]
fn it_holds_no_more_than_its_capacity() {
    on(&[Memory], async |fixture| {
        let fixture = caching(&fixture, books().capacity(10)).await;
        let mut ids = Vec::new();
        for at in 0..100 {
            ids.push(fixture.add(&at.to_string()).await.unwrap());
        }
        let mut hits = 0;
        for &id in ids.iter().chain(ids.iter().rev()) {
            hits += usize::from(is_hit(get(&fixture, id)).await);
        }
        assert!((1..=10).contains(&hits), "{hits}");
        assert_eq!([is_hit(count(&fixture)).await, is_hit(count(&fixture)).await], [false; 2]);
    });
}

#[test]
fn a_hand_written_or_a_very_large_change_evicts_on_every_server() {
    on(DATABASES, async |fixture| {
        let servers = [caching(&fixture, books()).await, caching(&fixture, books()).await];
        let added = servers[0].command(|fixture| async move {
            let mut books = Vec::from_iter((0..1_000).map(|at| book(&at.to_string())));
            fixture.books.add_all(&mut books)?;
            Ok(books[999].id)
        });
        let id = added.await.unwrap();
        for copies in [1, 2] {
            warm(&servers[0], id).await;
            warm(&servers[1], id).await;
            let change = servers[0].under(
                servers[0].read_write().timeout(AMPLE),
                move |fixture| async move {
                    if copies == 1 {
                        return Ok(fixture.sql("UPDATE books SET copies = 1")?);
                    }
                    fixture
                        .books
                        .all(Criteria::new())?
                        .iter_mut()
                        .for_each(|book| book.edit().copies = 2);
                    Ok(())
                },
            );
            change.await.unwrap();
            assert_eq!(get(&servers[0], id).await.unwrap().copies, copies);
            until(async || get(&servers[1], id).await.unwrap().copies == copies).await;
        }
    });
}

#[test]
fn two_servers_evict_each_others_entries_long_before_the_time_limit() {
    on(DATABASES, async |fixture| {
        let mut servers = [caching(&fixture, books()).await, caching(&fixture, books()).await];
        let id = servers[0].add("a").await.unwrap();
        for copies in 1..=4 {
            warm(&servers[1], id).await;
            servers[0].stock(id).await.unwrap();
            assert_eq!(servers[1].copies(id).await, copies);
            until(async || get(&servers[1], id).await.unwrap().copies == copies).await;
            servers.reverse();
        }
    });
}

#[test]
fn a_change_that_nobody_announced_shows_after_the_time_limit() {
    on(DATABASES, async |fixture| {
        let limit = Duration::from_millis(300);
        let fixture = caching(&fixture, books().time_limit(limit)).await;
        let id = fixture.add("a").await.unwrap();
        warm(&fixture, id).await;
        fixture.database.execute("UPDATE books SET copies = 7");
        tokio::time::sleep(limit).await;
        assert_eq!(get(&fixture, id).await.unwrap().copies, 7);
    });
}

#[cfg(feature = "postgres")]
#[test]
fn a_server_that_lost_its_listener_forgets_what_it_had_and_listens_again() {
    on(&[Postgres], async |fixture| {
        let (near, far) = (caching(&fixture, books()).await, caching(&fixture, books()).await);
        let id = near.add("a").await.unwrap();
        warm(&near, id).await;
        fixture.database.execute(&format!(
            "UPDATE books SET copies = 1; SELECT pg_terminate_backend(pid, 60000) {OTHERS}"
        ));
        until(async || get(&near, id).await.unwrap().copies == 1).await;
        warm(&near, id).await;
        far.stock(id).await.unwrap();
        until(async || get(&near, id).await.unwrap().copies == 2).await;
    });
}

#[cfg(feature = "postgres")]
#[test]
fn a_commit_that_notifies_keeps_its_connection() {
    on(&[Postgres], async |fixture| {
        let fixture = fixture.beside(migrated().cache(books()).connections(1)).await;
        let backend = || {
            fixture.command(|fixture| async move {
                Ok(fixture.number("SELECT pg_backend_pid()::bigint AS n")?)
            })
        };
        assert_eq!(backend().await.unwrap(), backend().await.unwrap());
    });
}
