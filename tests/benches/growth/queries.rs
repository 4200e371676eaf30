//! What the pages ask, through the woven facades in this process. No transport's constant cost
//! flatters the ratios.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use health_watcher::wiring::{Backend, Location, Settings};
use health_watcher_business::{Caller, Citizens, Complaint, Staff};
use jiff::tz::TimeZone;
use tests::database::Database;
use tower_aspects::model::Criteria;
use tower_aspects::{LoadLevel, flow};

use crate::city_file::CityFile;
use crate::figures::{self, Samples};

const ROUNDS: u32 = 9;
const QUEUE: &str = "situation=open&sortBy=-openedAt";

struct Subject {
    backend: Backend,
    /// Of complaints all over the store.
    codes: Vec<String>,
}

enum Work {
    Track,
    /// The first page, and no count.
    List(&'static str),
    /// The first page and the count.
    Counted(&'static str),
    /// The page that a cursor leads to, nine tenths of the way down.
    Deep(&'static str),
    /// A search of the queue that finds nothing, and so reads all of it.
    Search,
    Dashboard,
}

const WORK: [(&str, Work, Option<f64>); 11] = [
    ("Track a complaint", Work::Track, Some(1.5)),
    ("The queue's default view", Work::List(QUEUE), Some(1.5)),
    ("A deep cursor page of the queue", Work::Deep(QUEUE), Some(1.5)),
    ("A deep cursor page of all complaints", Work::Deep("sortBy=-openedAt"), Some(1.5)),
    ("The dashboard", Work::Dashboard, Some(10.0)),
    ("The queue, counted", Work::Counted(QUEUE), None),
    ("Unassigned food complaints, counted", Work::Counted(UNASSIGNED), None),
    ("One attendant's queue, counted", Work::Counted(MINE), None),
    ("All complaints, counted", Work::Counted(""), None),
    ("The queue by street", Work::List("situation=open&sortBy=address.street"), None),
    ("A search of the queue", Work::Search, None),
];
const UNASSIGNED: &str = "situation=open&kind=food&attendant.id=null:true&sortBy=-openedAt";
const MINE: &str = "situation=open&attendant.id=1&sortBy=-openedAt";

fn parse(text: &str) -> Result<Criteria<Complaint>> {
    Ok(Criteria::parse(text, &TimeZone::UTC)?)
}

impl Subject {
    async fn open(database: &Database, rows: u32) -> Result<Self> {
        database.execute(
            "INSERT INTO employees (version, login, name, admin, active) VALUES
                (1, 'a', 'A', FALSE, TRUE), (1, 'b', 'B', FALSE, TRUE), (1, 'c', 'C', FALSE, TRUE);
            UPDATE complaints SET attendant_id = id % 6 + 1 WHERE situation = 'open' AND id % 6 < 3",
        );
        if database.is_postgres() {
            // What autovacuum does within minutes of an import.
            database.execute("VACUUM ANALYZE");
        }
        let step = (rows / 100_000).max(1);
        let codes =
            database.texts(&format!("SELECT code AS text FROM complaints WHERE id % {step} = 0"));
        let settings = Settings { zone: TimeZone::UTC, rate_limit: 0 };
        let location = Location::Database(database.location.clone());
        Ok(Self { backend: Backend::open(&location, &settings).await?, codes })
    }

    async fn criteria(&self, work: &Work) -> Result<Criteria<Complaint>> {
        let staff = &self.backend.facades.staff;
        Ok(match work {
            Work::List(text) => parse(text)?.cursor(""),
            Work::Counted(text) => parse(text)?,
            Work::Deep(text) => {
                let single = parse(text)?.page_size(1);
                let total = staff.list_complaints(single.clone()).await?.total_items.unwrap_or(0);
                let before = staff.list_complaints(single.page_number(total * 9 / 10 - 1)).await?;
                parse(text)?.cursor(before.next_cursor.context("the list is too short")?)
            }
            Work::Track | Work::Search | Work::Dashboard => parse(QUEUE)?,
        })
    }

    async fn call(&self, work: &Work, criteria: &Criteria<Complaint>) -> Result<()> {
        let (citizens, staff) = (&self.backend.facades.citizens, &self.backend.facades.staff);
        // As the queue's page loads them.
        let level = || LoadLevel::SHALLOW.including(["attendant"]);
        match work {
            Work::Track => {
                let code = self.codes[fastrand::usize(..self.codes.len())].clone();
                citizens.track_complaint(code).await?;
            }
            Work::Dashboard => {
                let figures = staff.dashboard(None).await?;
                ensure!(figures.backlog.iter().any(|band| band.count > 0), "no backlog");
            }
            Work::Search => {
                let search =
                    async { staff.search_complaints("pizza".into(), criteria.clone()).await };
                ensure!(flow::with(level(), search).await?.items.is_empty(), "a false match");
            }
            Work::List(_) | Work::Counted(_) | Work::Deep(_) => {
                let list = async { staff.list_complaints(criteria.clone()).await };
                ensure!(!flow::with(level(), list).await?.items.is_empty(), "an empty page");
            }
        }
        Ok(())
    }

    /// The median of the calls that fit in `span`, and of at least three.
    async fn time(
        &self,
        work: &Work,
        criteria: &Criteria<Complaint>,
        span: Duration,
    ) -> Result<f64> {
        let (mut samples, mut calls, begun) = (Samples::default(), 0, Instant::now());
        while calls < 3 || begun.elapsed() < span {
            let start = Instant::now();
            self.call(work, criteria).await?;
            samples.add(start.elapsed().as_secs_f64());
            calls += 1;
        }
        Ok(samples.median())
    }
}

pub async fn measure(
    databases: &[Database; 2],
    files: &[CityFile; 2],
    pace: Duration,
) -> Result<()> {
    let mut subjects = Vec::new();
    for (database, file) in databases.iter().zip(files) {
        subjects.push(Subject::open(database, file.rows).await?);
    }
    let all = async {
        for (name, work, target) in &WORK {
            let criteria = [subjects[0].criteria(work).await?, subjects[1].criteria(work).await?];
            let mut seconds: [Samples; 2] = Default::default();
            for round in 0..=ROUNDS {
                for (size, subject) in subjects.iter().enumerate() {
                    let median = subject.time(work, &criteria[size], pace / 10).await?;
                    // The first round warms the caches and prepares the statements.
                    if round > 0 {
                        seconds[size].add(median);
                    }
                }
            }
            figures::growth(name, &seconds, *target);
        }
        anyhow::Ok(())
    };
    flow::with(Caller::Operator, all).await?;
    for subject in subjects {
        subject.backend.close().await;
    }
    Ok(())
}
