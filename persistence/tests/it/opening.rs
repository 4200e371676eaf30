//! A store opens up to date, or is refused with its cause and left unchanged.

use std::fs;
use std::sync::Arc;

use diesel_migrations::{EmbeddedMigrations, embed_migrations};
use futures_util::future::join_all;
use tower_aspects_persistence::{OpenErrorKind, Store, StoreBuilder};

use crate::fixture::*;

const FAILING: EmbeddedMigrations = embed_migrations!("tests/migrations/failing");
const POSTGRES: EmbeddedMigrations = embed_migrations!("tests/migrations/postgres");

/// Checks that opening is refused for this reason, and lets go of the place.
async fn assert_refused(
    database: &TestDatabase,
    builder: StoreBuilder,
    kind: OpenErrorKind,
    says: &str,
) {
    let error = builder.open(&database.location).await.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(says), "{:?} {error}", error.kind());
    until(async || !database.is_in_use()).await;
}

/// As [`assert_refused`], and that a file is the same to the byte.
async fn assert_untouched(database: &TestDatabase, kind: OpenErrorKind, says: &str) {
    let before = fs::read(&database.location).ok();
    assert_refused(database, migrated(), kind, says).await;
    assert!(fs::read(&database.location).ok() == before, "the file was changed");
}

fn tables(database: &TestDatabase) -> i64 {
    database.number(match database.engine {
        Postgres => "SELECT count(*) AS n FROM pg_tables WHERE schemaname = current_schema()",
        _ => "SELECT count(*) AS n FROM sqlite_schema WHERE type = 'table'",
    })
}

#[test]
fn servers_that_start_together_migrate_once_and_share_their_data() {
    at_empty(DATABASES, async |database| {
        let database = Arc::new(database);
        let servers = join_all((0..8).map(|_| Fixture::open(database.clone(), migrated()))).await;
        for (at, server) in servers.iter().enumerate() {
            server.add(&at.to_string()).await.unwrap();
        }
        assert_eq!(servers[0].titles().await, "0 1 2 3 4 5 6 7");
        assert_eq!(database.number("SELECT count(*) AS n FROM __diesel_schema_migrations"), 1);
    });
}

#[test]
fn a_database_from_a_newer_release_is_refused_untouched() {
    on(DATABASES, async |fixture| {
        fixture.store.close().await;
        fixture
            .database
            .execute("INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')");
        assert_untouched(&fixture.database, OpenErrorKind::Newer, "9999").await;
    });
}

#[test]
fn a_database_of_another_application_is_refused_untouched() {
    at_empty(DATABASES, async |database| {
        database.execute("CREATE TABLE recipes (name TEXT)");
        assert_untouched(&database, OpenErrorKind::Foreign, "recipes").await;
        assert_eq!(tables(&database), 1);
    });
}

#[test]
fn a_failed_migration_undoes_those_before_it() {
    at_empty(DATABASES, async |database| {
        let builder = Store::builder().sqlite_migrations(FAILING).postgres_migrations(FAILING);
        assert_refused(&database, builder, OpenErrorKind::Schema, "0002_unsound").await;
        assert_eq!(tables(&database), 0);
        migrated().open(&database.location).await.unwrap();
    });
}

#[test]
fn tables_that_do_not_fit_their_mappings_are_named() {
    on(DATABASES, async |fixture| {
        fixture.store.close().await;
        mapped().open(&fixture.database.location).await.unwrap().close().await;
        fixture.database.execute("ALTER TABLE books DROP COLUMN blurb");
        assert_refused(&fixture.database, mapped(), OpenErrorKind::Schema, "blurb").await;
    });
}

#[test]
fn a_kind_of_database_that_has_no_migrations_is_refused() {
    at_empty(&[Sqlite], async |database| {
        let builder = mapped().postgres_migrations(POSTGRES);
        assert_refused(&database, builder, OpenErrorKind::Location, "no migrations").await;
        assert_eq!(database.files(), [""; 0]);
    });
}

#[test]
fn a_file_that_is_no_database_is_refused_untouched() {
    at_empty(&[Sqlite], async |database| {
        for content in ["\n".to_owned(), "a,b\n".to_owned(), "id,name\n".repeat(2_000)] {
            fs::write(&database.location, content).unwrap();
            assert_untouched(&database, OpenErrorKind::Corrupt, "not a database").await;
        }
    });
}

#[test]
fn a_damaged_or_shortened_file_is_refused_untouched() {
    on(&[Sqlite], async |fixture| {
        fixture.add("a").await.unwrap();
        fixture.store.close().await;
        let whole = fs::read(&fixture.database.location).unwrap();
        let mut scribbled = whole.clone();
        scribbled[whole.len() / 2..].fill(0xAB);
        for damaged in [&scribbled, &whole[..whole.len() / 2]] {
            fs::write(&fixture.database.location, damaged).unwrap();
            assert_untouched(&fixture.database, OpenErrorKind::Corrupt, "damaged").await;
        }
    });
}

#[test]
fn a_read_only_file_is_refused_untouched() {
    on(&[Sqlite], async |fixture| {
        fixture.store.close().await;
        let mut permissions = fs::metadata(&fixture.database.location).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&fixture.database.location, permissions).unwrap();
        assert_untouched(&fixture.database, OpenErrorKind::ReadOnly, "read-only").await;
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_only_others_may_write_is_refused_with_no_side_files_left() {
    use std::os::unix::fs::PermissionsExt;
    let as_ordinary_user = || {
        // Root may write anything. This holds for the thread, and for those that it starts.
        if rustix::process::getuid().is_root() {
            rustix::thread::set_thread_uid(rustix::process::Uid::from_raw(65_534)).unwrap();
        }
        on(&[Sqlite], async |fixture| {
            fixture.store.close().await;
            fs::set_permissions(&fixture.database.location, fs::Permissions::from_mode(0o460))
                .unwrap();
            assert_untouched(&fixture.database, OpenErrorKind::ReadOnly, "cannot read and write")
                .await;
        });
    };
    std::thread::spawn(as_ordinary_user).join().unwrap();
}

#[test]
fn a_file_that_another_program_keeps_locked_is_refused() {
    on(&[Sqlite], async |fixture| {
        let mut rival = fixture.database.connect();
        execute(&mut rival, "BEGIN IMMEDIATE").unwrap();
        let error = migrated().open(&fixture.database.location).await.unwrap_err();
        assert_eq!(error.kind(), OpenErrorKind::Locked, "{error}");
        drop(rival);
        fixture.beside(migrated()).await.add("a").await.unwrap();
    });
}

#[test]
fn a_path_that_can_hold_no_file_is_refused_by_name() {
    at_empty(&[Sqlite], async |database| {
        let directory = database.directory.path().display().to_string();
        for (path, says) in [
            (format!("{directory}/missing/a.db"), "its directory does not exist"),
            (directory, "it is not a file"),
        ] {
            let error = migrated().open(&path).await.unwrap_err();
            assert_eq!(error.to_string(), format!("cannot open {path}: {says}"));
        }
        assert_eq!(database.files(), [""; 0]);
    });
}

#[cfg(unix)]
#[test]
fn a_new_file_and_its_log_are_for_their_owner_alone() {
    use std::os::unix::fs::PermissionsExt;
    on(&[Sqlite], async |fixture| {
        fixture.add("a").await.unwrap();
        let mode =
            |name: &String| fs::metadata(fixture.database.directory.path().join(name)).unwrap();
        let modes = fixture
            .database
            .files()
            .into_iter()
            .map(|name| mode(&name).permissions().mode() & 0o77);
        assert_eq!(Vec::from_iter(modes), [0; 3]);
    });
}

#[test]
fn a_file_that_has_gone_is_not_replaced_by_an_empty_one() {
    on(&[Sqlite], async |fixture| {
        fs::remove_file(&fixture.database.location).unwrap();
        assert_says(fixture.add("a").await, "there is no file");
        assert_says(fixture.store.ready().await, "Unavailable");
        assert_eq!(fixture.database.files(), [""; 0]);
    });
}

#[cfg(feature = "postgres")]
#[test]
fn a_wrong_url_is_explained_without_its_password() {
    at_empty(&[Postgres], async |database| {
        let (_, server) = database.location.split_once('@').unwrap();
        let (server, _) = server.split_once('/').unwrap();
        // Takes connections, and never answers.
        let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let silent = silent.local_addr().unwrap();
        let option = |option| format!("postgres:hunter2@{server}/postgres?options=-c{option}");
        for (url, says) in [
            (format!("postgres:hunter2@{server}/missing"), "\"missing\" does not exist"),
            (format!("stranger@{server}/postgres?password=hunter2"), "\"stranger\" does not exist"),
            (format!("postgres:hunter2%zz@{server}/postgres"), "percent-encoded"),
            (format!("postgres:hunter2@{server}/postgres?hunter2"), "unknown parameter"),
            (format!("postgres:hunter2@{silent}/postgres?connect_timeout=2"), "timeout"),
            (option("search_path%3Dmissing"), "no schema"),
            (option("default_transaction_read_only%3Don"), "read-only"),
        ] {
            let error =
                migrated().open(&format!("postgres://{url}")).await.unwrap_err().to_string();
            assert!(error.starts_with("cannot open postgres://127.0.0.1:"), "{error}");
            assert!(error.contains(says) && !error.contains("hunter2"), "{error}");
        }
        let store = migrated().open(&database.location.replace('@', ":hunter2@")).await.unwrap();
        assert_eq!(format!("{store:?}"), format!("Store(\"postgres://{server}/postgres\")"));
    });
}

#[cfg(not(feature = "postgres"))]
#[test]
fn a_url_for_a_store_that_the_build_lacks_names_the_feature() {
    at_empty(&[Memory], async |_| {
        let own = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("postgres://{}/library", own.local_addr().unwrap());
        assert_says(migrated().open(&url).await, "lacks the `postgres` feature");
    });
}
