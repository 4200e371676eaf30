//! Filing and tracking: Health Watcher, with every aspect on, against the baseline.

use std::process::Command;

use anyhow::Result;
use futures_util::{StreamExt, TryStreamExt, stream};
use health_watcher::wiring::{Backend, Location, Settings};
use health_watcher_business::Citizens;
use jiff::tz::TimeZone;
use tests::baseline::Complaints;
use tests::database::{Database, Engine};
use tests::process::Server;
use tests::samples::draft;
use tokio::runtime::{Builder, Runtime};

use crate::callers::{DESCRIPTION, Grpc, Http, Work, baseline_draft};
use crate::measure::{Session, load};
use crate::report::{Row, Target};

#[derive(Clone, Copy, PartialEq)]
enum Path {
    InProcess,
    Http,
    Grpc,
}

#[derive(Clone, Copy)]
struct Case {
    files: bool,
    engine: Engine,
    path: Path,
    callers: usize,
    target: Target,
}

fn cases() -> Vec<Case> {
    use Target::{Throughput, ThroughputAndTail};
    let mut cases = Vec::new();
    let mut add = |files, engine, paths: &[Path], callers, target| {
        cases.extend(paths.iter().map(|&path| Case { files, engine, path, callers, target }));
    };
    let network = &[Path::Http, Path::Grpc];
    add(true, Engine::Sqlite, &[Path::InProcess], 64, Throughput(5.0));
    add(true, Engine::Sqlite, network, 64, ThroughputAndTail(2.5));
    add(true, Engine::Sqlite, &[Path::InProcess, Path::Http, Path::Grpc], 1, Throughput(0.9));
    add(false, Engine::Sqlite, network, 64, Throughput(0.95));
    #[cfg(feature = "postgres")]
    for files in [true, false] {
        add(files, Engine::Postgres, network, 64, Throughput(0.95));
    }
    cases
}

impl Case {
    fn name(self) -> String {
        let work = if self.files { "file" } else { "track" };
        let store = if self.engine == Engine::Sqlite { "SQLite" } else { "PostgreSQL" };
        let path = ["in process", "HTTP", "gRPC"][self.path as usize];
        let Self { callers, .. } = self;
        format!("{work}, {store}, {path}, {callers} caller{}", if callers == 1 { "" } else { "s" })
    }
}

/// A database that already holds complaints.
struct Filled {
    database: Database,
    codes: Vec<String>,
}

impl Filled {
    async fn new(engine: Engine, complaints: usize) -> Result<Self> {
        let database = Database::new(engine);
        let backend = open(&database).await?;
        let filings =
            (0..complaints).map(|_| backend.facades.citizens.file_complaint(draft(DESCRIPTION)));
        let filed = stream::iter(filings).buffer_unordered(64);
        let codes = filed.map_ok(|filed| filed.code.to_string()).try_collect().await?;
        backend.close().await;
        Ok(Self { database, codes })
    }
}

async fn open(database: &Database) -> Result<Backend> {
    let location = Location::Database(database.location.clone());
    Backend::open(&location, &Settings { zone: TimeZone::UTC, rate_limit: 0 }).await
}

pub fn run(session: &mut Session) -> Result<()> {
    for case in cases() {
        let name = case.name();
        if !session.wants(&name) {
            continue;
        }
        let (runtime, size) = (Runtime::new()?, if session.is_smoke { 10 } else { 10_000 });
        let fill = || runtime.block_on(Filled::new(case.engine, size));
        let (sides, row) =
            ([fill()?, fill()?], Row { name: &name, against: "baseline", target: case.target });
        match case.path {
            Path::InProcess => in_process(session, row, case, &sides, &runtime),
            Path::Http | Path::Grpc => over_the_network(session, row, case, &sides),
        }?;
    }
    Ok(())
}

fn in_process(
    session: &mut Session,
    row: Row<'_>,
    case: Case,
    [ours, theirs]: &[Filled; 2],
    runtime: &Runtime,
) -> Result<()> {
    let backend = runtime.block_on(open(&ours.database))?;
    let ours = (backend.facades.citizens.clone(), draft(DESCRIPTION));
    let theirs = (Complaints::open(&theirs.database.location)?, baseline_draft()?);
    session.compare(
        row,
        &mut |window| runtime.block_on(load(window, vec![ours.clone(); case.callers])),
        &mut |window| runtime.block_on(load(window, vec![theirs.clone(); case.callers])),
    )?;
    runtime.block_on(backend.close());
    Ok(())
}

/// Each side is its real program, in a process of its own. The callers share one thread.
fn over_the_network(
    session: &mut Session,
    row: Row<'_>,
    case: Case,
    [ours, theirs]: &[Filled; 2],
) -> Result<()> {
    let woven = Server::start(["--database", &ours.database.location]);
    let mut baseline = Command::new(env!("CARGO_BIN_EXE_tangled-baseline"));
    baseline.args(["--listen", "127.0.0.1:0", "--database", &theirs.database.location]);
    let baseline = Server::spawn(baseline.env_remove("RUST_LOG"));
    let runtime = Builder::new_current_thread().enable_all().build()?;
    let measure = |window, url: &str, side: &Filled| {
        let work = if case.files { Work::File } else { Work::Track(&side.codes) };
        runtime.block_on(async {
            match case.path {
                Path::Grpc => load(window, Grpc::callers(url, work, case.callers).await?).await,
                _ => load(window, Http::callers(url, work, case.callers).await?).await,
            }
        })
    };
    session.compare(row, &mut |window| measure(window, &woven.url, ours), &mut |window| {
        measure(window, &baseline.url, theirs)
    })
}
