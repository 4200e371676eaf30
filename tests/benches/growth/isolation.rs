//! What twelve costly readers do to the time that tracking and filing take, on the real server.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use tests::database::Database;
use tests::deployment::PASSWORD;
use tests::http::{Call, call};
use tests::process::Server;
use tests::samples::draft_json;
use tokio::task::JoinSet;
use tower_aspects::flow::Token;

use crate::figures::{Samples, Seconds, verdict};

const READERS: usize = 12;

/// Makes one reader's request, again and again.
type Reader = Box<dyn Fn() -> Call + Send>;

pub async fn measure(database: &Database, pace: Duration) -> Result<()> {
    fill_guide(database, (pace.as_millis() * 3).max(100));
    let server = Server::start(["--database", &database.location, "--trusted-proxy", "127.0.0.1"]);
    let url = &server.url;
    let loads = [
        ("Anonymous lists at the budget", guide_readers(url)),
        ("Staff searches of every complaint", staff_readers(url).await?),
    ];
    let quiet = p99s(url, pace * 10).await?;
    println!("\n| Beside twelve readers | Their answers | p99 of tracking | p99 of filing |");
    println!("|---|---|---|---|\n| None | | {} | {} |", Seconds(quiet[0]), Seconds(quiet[1]));
    for (name, readers) in loads {
        let until = Instant::now() + pace * 11;
        let readers = JoinSet::from_iter(readers.into_iter().map(|reader| read(reader, until)));
        tokio::time::sleep(pace).await;
        let loaded = p99s(url, pace * 10).await?;
        let answers: u32 = readers.join_all().await.into_iter().sum::<Result<_>>()?;
        let [tracking, filing] = [0, 1].map(|at| {
            let (ratio, time) = (loaded[at] / quiet[at], loaded[at]);
            format!("{}, {ratio:.1}x, {}", Seconds(time), verdict(ratio <= 5.0 || time < 0.1))
        });
        println!("| {name} | {answers} | {tracking} | {filing} |");
    }
    Ok(())
}

/// Health units with eight specialties each.
fn fill_guide(database: &Database, units: u128) {
    let numbers = |last| {
        format!(
            "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {last})"
        )
    };
    database.execute(&format!(
        "{} INSERT INTO specialties (id, version, name) SELECT n, 1, 'Medicine ' || n FROM numbers;
        {} INSERT INTO health_units (id, version, name) SELECT n, 1, 'Unit ' || n FROM numbers;
        INSERT INTO health_unit_specialties (health_unit_id, specialty_id, position)
            SELECT health_units.id, specialties.id, specialties.id FROM health_units, specialties;
        {}",
        numbers(8),
        numbers(units),
        if database.is_postgres() { "ANALYZE" } else { "" }
    ));
}

/// Each has an address of its own, and never repeats a query, so that the cache cannot help.
fn guide_readers(url: &str) -> Vec<Reader> {
    let filters = "specialties.name=contains:e&".repeat(15);
    let address = format!("{url}/api/health-units?{filters}sortBy=specialties.name");
    let reader = |at| -> Reader {
        let address = address.clone();
        Box::new(move || {
            let request = call("GET", format!("{address}&id=neq:{}", fastrand::u32(..)));
            request.header("x-forwarded-for", &format!("192.0.2.{at}"))
        })
    };
    (0..READERS).map(reader).collect()
}

/// Each is another employee, and searches all complaints for a word that none has.
async fn staff_readers(url: &str) -> Result<Vec<Reader>> {
    let sign_in = async |login: &str| {
        let credentials = json!({"login": login, "password": PASSWORD});
        let pass = call("POST", format!("{url}/api/tokens")).json(&credentials).try_send().await?;
        anyhow::Ok(pass.json()["token"].as_str().context(pass.text.clone())?.to_owned())
    };
    let admin = Token(sign_in("load").await?.into());
    let mut readers = Vec::<Reader>::new();
    for login in (0..READERS).map(|at| format!("reader{at}")) {
        let employee = json!({"login": login, "name": login, "password": PASSWORD, "admin": false});
        call("POST", format!("{url}/api/employees"))
            .token(&admin)
            .json(&employee)
            .try_send()
            .await?;
        let cookie = format!("health_watcher_session={}", sign_in(&login).await?);
        let address = format!("{url}/staff/complaints?situation=all&q=nowhere+to+be+found");
        readers.push(Box::new(move || call("GET", &address).header("cookie", &cookie)));
    }
    Ok(readers)
}

async fn read(reader: Reader, until: Instant) -> Result<u32> {
    let mut answers = 0;
    while Instant::now() < until {
        let answer = reader().try_send().await?;
        ensure!(answer.status == 200, "a reader got {}", answer.status);
        answers += 1;
    }
    Ok(answers)
}

/// Of tracking and of filing, for one citizen who does each in turn.
async fn p99s(url: &str, span: Duration) -> Result<[f64; 2]> {
    let timed = async |request: Call, seconds: &mut Samples| {
        let start = Instant::now();
        let answer = request.try_send().await?;
        seconds.add(start.elapsed().as_secs_f64());
        ensure!(answer.status < 300, "a citizen got {}", answer.text);
        Ok(answer.json())
    };
    let (mut tracking, mut filing, start) =
        (Samples::default(), Samples::default(), Instant::now());
    while start.elapsed() < span {
        let draft = call("POST", format!("{url}/api/complaints")).json(&draft_json("Mould."));
        let filed = timed(draft, &mut filing).await?;
        let code = filed["code"].as_str().context("no code")?;
        timed(call("GET", format!("{url}/api/track/{code}")), &mut tracking).await?;
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    Ok([tracking.quantile(0.99), filing.quantile(0.99)])
}
