//! The real server under ten times the requests that it can answer.
//!
//! The request is the dashboard, which is costly enough for one machine to send ten times too many.
//! Requests leave on a schedule, each on its own connection, whether or not earlier ones are answered.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use tests::database::Database;
use tests::deployment::PASSWORD;
use tests::http::call;
use tests::process::Server;
use tokio::task::JoinSet;
use tower_aspects::flow::Token;

use crate::figures::{Samples, Seconds};
use crate::memory;

const CALLERS: usize = 8;

#[derive(Clone)]
struct Client {
    url: String,
    token: Token,
}

impl Client {
    async fn sign_in(server: &Server) -> Result<Self> {
        let credentials = json!({"login": "load", "password": PASSWORD});
        let answer = call("POST", format!("{}/api/tokens", server.url)).json(&credentials);
        let answer = answer.try_send().await?.json();
        let token = answer["token"].as_str().with_context(|| format!("no token in {answer}"))?;
        Ok(Self { url: format!("{}/api/dashboard", server.url), token: Token(token.into()) })
    }

    /// The status, if there was an answer, and the seconds until it came.
    async fn ask(self) -> (Option<u16>, f64) {
        let start = Instant::now();
        let answer = call("GET", &self.url).token(&self.token).try_send().await;
        (answer.ok().map(|answer| answer.status), start.elapsed().as_secs_f64())
    }

    /// Answers per second, and their times, for callers who each wait for theirs.
    async fn keep_busy(&self, callers: usize, span: Duration) -> Result<(f64, Samples)> {
        let (mut waiting, start) = (JoinSet::new(), Instant::now());
        let (mut answered, mut seconds) = (0, Samples::default());
        (0..callers).for_each(|_| drop(waiting.spawn(self.clone().ask())));
        while let Some(answer) = waiting.join_next().await {
            let (status, taken) = answer?;
            ensure!(status == Some(200), "a server that is not overloaded answered {status:?}");
            answered += 1;
            seconds.add(taken);
            if start.elapsed() < span {
                waiting.spawn(self.clone().ask());
            }
        }
        Ok((f64::from(answered) / start.elapsed().as_secs_f64(), seconds))
    }
}

pub async fn measure(database: &Database, pace: Duration) -> Result<()> {
    add_employee(database)?;
    let server = Server::start(["--database", &database.location]);
    let peak = || memory::peak(server.child.id()).context("the server has ended");
    let client = Client::sign_in(&server).await?;
    let usual = client.keep_busy(1, pace).await?.1.median();
    let (capacity, _) = client.keep_busy(CALLERS, pace * 4).await?;
    let mut megabytes = vec![peak()?];

    let mut ticks = tokio::time::interval(Duration::from_secs_f64(0.1 / capacity));
    let (mut flood, start) = (JoinSet::new(), Instant::now());
    for half in [pace * 10, pace * 20] {
        while start.elapsed() < half {
            ticks.tick().await;
            flood.spawn(client.clone().ask());
        }
        megabytes.push(peak()?);
    }
    let (sent, lasted, ended) = (flood.len() as f64, start.elapsed().as_secs_f64(), Instant::now());
    let recovery = loop {
        let asked = ended.elapsed();
        if matches!(client.clone().ask().await, (Some(200), taken) if taken < usual * 2.0) {
            break asked.as_secs_f64();
        }
        ensure!(asked < Duration::from_secs(120), "the server did not recover");
    };

    let answers = flood.join_all().await;
    let with = |wanted| answers.iter().filter(move |(status, _)| *status == Some(wanted));
    let (served, shed) = (with(200).count() as f64, with(503).count() as f64);
    let slowest = |status| {
        let mut seconds = Samples::default();
        with(status).for_each(|(_, taken)| seconds.add(*taken));
        Seconds(seconds.quantile(0.99))
    };
    println!("\n| Overload | |\n|---|---|");
    println!("| Capacity | {capacity:.0} a second |");
    println!("| Sent | {:.0} a second for {} |", sent / lasted, Seconds(lasted));
    println!("| Answered 200 | {:.0} a second, p99 {} |", served / lasted, slowest(200));
    println!("| Answered 503 | {:.0} a second, p99 {} |", shed / lasted, slowest(503));
    println!("| Any other outcome | {} requests |", sent - served - shed);
    println!("| Peak memory before, half way and at the end | {megabytes:.0?} MB |");
    println!(
        "| From the end until a request takes under twice its usual time | {} |",
        Seconds(recovery)
    );
    Ok(())
}

fn add_employee(database: &Database) -> Result<()> {
    let password = tempfile::NamedTempFile::new()?;
    std::fs::write(&password, PASSWORD)?;
    let arguments =
        ["employee", "add", "load", "--name", "Load", "--admin", "--database", &database.location];
    let added = tests::process::program(arguments).stdin(password.reopen()?).output()?;
    ensure!(added.status.success(), "{}", String::from_utf8_lossy(&added.stderr));
    Ok(())
}
