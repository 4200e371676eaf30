//! Imports and the database's unique keys.

use super::shell::Shell;

#[test]
fn a_reference_too_long_for_an_index_rejects_its_row_alone_with_its_line() {
    // Random, so that PostgreSQL cannot compress it.
    let text =
        |length| String::from_iter(std::iter::repeat_with(fastrand::alphabetic).take(length));
    let file = format!("id,date\n{},2020-01-01\n{},2020-01-02\n", text(2_600), text(3_200));
    for shell in Shell::each() {
        assert_eq!(
            shell.import(&file, &[]).says("line 3: rejected: reference").counts(),
            [1, 0, 1, 0]
        );
    }
}

#[cfg(feature = "postgres")]
#[test]
fn two_imports_of_one_file_at_once_both_finish_and_store_each_row_once() {
    use diesel::connection::SimpleConnection;
    use diesel::{Connection, PgConnection};
    use tests::database::{Database, Engine};

    let database = Database::new(Engine::Postgres);
    let mut shell = Shell::new();
    shell.variables.push(("HEALTH_WATCHER_DATABASE", database.location.clone()));
    assert_eq!(shell.count(""), 0);
    for (into, table, file) in [
        ("complaints", "complaints", "id,date\n1,2020-01-01\n2,2020-01-02\n"),
        ("health-units", "health_units", "name,address\nNorth,1 Hill Road\nSouth,2 Bay Road\n"),
        ("diseases", "diseases", "name\nMumps\nGout\n"),
    ] {
        // Both may read and neither may write, so each has found the table empty before they go on.
        let mut gate = PgConnection::establish(&database.location).unwrap();
        gate.batch_execute(&format!("BEGIN; LOCK {table} IN SHARE MODE")).unwrap();
        let waiting = "SELECT 'a' AS text FROM pg_stat_activity \
            WHERE datname = current_database() AND wait_event_type = 'Lock'";
        let mut counts = std::thread::scope(|scope| {
            let imports = [(); 2].map(|()| scope.spawn(|| shell.import(file, &["--into", into])));
            while database.texts(waiting).len() < 2 && !imports.iter().any(|it| it.is_finished()) {
                std::thread::sleep(std::time::Duration::from_millis(20));
            }
            drop(gate);
            imports.map(|import| import.join().unwrap().counts())
        });
        counts.sort();
        assert_eq!(counts, [[0, 2, 0, 0], [2, 0, 0, 0]], "{into}");
    }
}
