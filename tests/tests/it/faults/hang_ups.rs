//! Clients that ask for something slow, and hang up.

use std::time::Duration;

use tests::database::{Database, Engine};
use tests::process::Server;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;

use super::rig::{connect, eventually, status};

/// Makes every read of the symptoms endless.
const SLOW_DOWN: &str = "INSERT INTO symptoms (version, name) VALUES (1, 'Cough'); \
    ALTER TABLE symptoms RENAME TO real_symptoms; \
    CREATE VIEW symptoms AS SELECT * FROM real_symptoms WHERE 0 < \
    (WITH RECURSIVE up (i) AS (SELECT 1 UNION ALL SELECT i FROM up) SELECT count(*) FROM up)";

/// Less than the 30 s after which the statements would end anyway.
const SOONER: Duration = Duration::from_secs(20);

#[tokio::test(flavor = "multi_thread")]
async fn the_statements_of_clients_that_hang_up_are_cancelled() {
    for &engine in Engine::DURABLE {
        let database = Database::new(engine);
        let server = Server::start(["--database", &database.location]);
        database.execute(SLOW_DOWN);
        let mut clients = Vec::new();
        for _ in 0..10 {
            let mut client = connect(&server).await.unwrap();
            client.write_all(b"GET /api/symptoms HTTP/1.1\r\nhost: test\r\n\r\n").await.unwrap();
            clients.push(client);
        }
        let answer = timeout(Duration::from_secs(1), clients[0].read_u8()).await;
        assert!(answer.is_err(), "the query is not slow: {}", server.log());
        eventually("it is ready", async || status(&server, "/readyz").await == 200).await;

        drop(clients);
        // Both wait until no statement reads the view.
        let waited = SOONER.as_millis();
        if database.is_postgres() {
            database.execute(&format!("SET lock_timeout = {waited}; DROP VIEW symptoms"));
        } else {
            let checkpoint =
                format!("PRAGMA busy_timeout = {waited}; PRAGMA wal_checkpoint(TRUNCATE)");
            database.execute(&format!("DROP VIEW symptoms; {checkpoint}"));
            assert_eq!(std::fs::metadata(format!("{}-wal", database.location)).unwrap().len(), 0);
        }
        database.execute("ALTER TABLE real_symptoms RENAME TO symptoms");
        assert_eq!(status(&server, "/api/symptoms").await, 200);
    }
}
