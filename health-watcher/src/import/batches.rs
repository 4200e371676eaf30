//! Sends a file's records to a facade, one transaction for each batch.
//!
//! A thread reads the next batch while the store works on this one. An import that is cut short has
//! stored whole batches, and running it again skips them as duplicates.

use std::collections::HashSet;
use std::{fmt, mem, thread};

use health_watcher_business::{Error, Imported};
use tokio::sync::mpsc;
use tower_aspects::model::reflect::Value;
use tower_aspects::{Fault, Model};

use super::{Hints, Reader, Source, Target, Unreadable};

/// A batch holds the database's writer, so it is kept small enough not to delay citizens' calls.
const BATCH_ROWS: usize = 2_000;
/// Keeps a batch well below gRPC's limit on the size of a message.
const BATCH_BYTES: usize = 1 << 20;

/// What became of a file's rows. The first three add up to the rows that were read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Model)]
pub struct Counts {
    /// Rows that were stored.
    pub imported: u64,
    /// Rows that were there already.
    pub duplicates: u64,
    /// Rows that could not be stored.
    pub rejected: u64,
    /// Values that were left out of stored rows.
    pub warnings: u64,
}

impl Counts {
    /// The rows that were read.
    pub fn rows(&self) -> u64 {
        self.imported + self.duplicates + self.rejected
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { imported, duplicates, rejected, warnings } = self;
        write!(
            f,
            "imported {imported}, duplicates {duplicates}, rejected {rejected}, warnings {warnings}"
        )
    }
}

/// Something that the user should know about one row.
#[derive(Debug, PartialEq)]
pub enum Notice {
    /// The row on this line was kept without one of its values.
    Warning(u64, String),
    /// The row on this line was not kept.
    Rejected(u64, String),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Warning(line, reason) => write!(f, "line {line}: warning: {reason}"),
            Self::Rejected(line, reason) => write!(f, "line {line}: rejected: {reason}"),
        }
    }
}

/// Where records go.
pub enum Destination<H> {
    /// Into the store behind this handle.
    Store(H),
    /// Nowhere. They are compared with the store behind this handle, if there is a store yet.
    DryRun(Option<H>),
}

/// An import failed, perhaps part of the way.
#[derive(Debug, thiserror::Error)]
pub struct Stopped {
    /// What was done until then.
    pub counts: Counts,
    #[source]
    cause: anyhow::Error,
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.counts.rows() {
            0 => f.write_str("the import stopped at its start"),
            rows => write!(f, "the import stopped after {rows} rows ({})", self.counts),
        }?;
        f.write_str(", and can safely be run again")
    }
}

/// A file that is known to be readable, and what its rows are to become.
pub struct Import<T> {
    reader: Reader,
    target: T,
}

struct Batch<R> {
    rows: Vec<PendingRow>,
    /// One for each row whose outcome the facade must decide.
    records: Vec<R>,
}

struct PendingRow {
    line: u64,
    warnings: Vec<String>,
    outcome: Option<Imported>,
}

impl<T: Target> Import<T> {
    /// Reads the file through once, and stores nothing.
    pub fn open(source: Source, target: T, hints: &Hints) -> Result<Self, Unreadable> {
        Ok(Self { reader: Reader::open(source, target.schema(), hints)?, target })
    }

    /// The file's rows and columns.
    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    /// Imports every row, and tells `progress` the counts and the new notices after each batch.
    pub async fn run(
        self,
        destination: Destination<T::Handle>,
        mut progress: impl FnMut(&Counts, &[Notice]),
    ) -> Result<Counts, Stopped> {
        let mut counts = Counts::default();
        let rows = self.reader.rows();
        let dry_run = matches!(destination, Destination::DryRun(_));
        let (sender, mut batches) = mpsc::channel(1);
        let reading = async {
            thread::Builder::new().name("import".to_owned()).spawn(move || {
                if let Err(error) = self.read(dry_run, &sender) {
                    let _ = sender.blocking_send(Err(error));
                }
            })?;
            while let Some(batch) = batches.recv().await {
                let Batch { rows, records } = batch?;
                let answers = send::<T>(&destination, records).await?;
                let notices = count(rows, answers, &mut counts)?;
                progress(&counts, &notices);
            }
            anyhow::ensure!(counts.rows() == rows, "the file changed while it was read");
            Ok(())
        };
        match reading.await {
            Ok(()) => Ok(counts),
            Err(cause) => Err(Stopped { counts, cause }),
        }
    }

    fn read(
        self,
        dry_run: bool,
        sender: &mpsc::Sender<Result<Batch<T::Record>, Unreadable>>,
    ) -> Result<(), Unreadable> {
        // A dry run stores nothing, so the store cannot detect a row that the file repeats.
        let mut seen = HashSet::<u64>::new();
        let mut is_repeat = |record: &T::Record| {
            let before = seen.len();
            seen.extend(T::facts(record, seen.hasher()));
            seen.len() == before
        };
        let (mut rows, mut records, mut bytes) = (Vec::new(), Vec::new(), 0);
        for row in self.reader {
            let super::Row { line, cells, others, mut warnings } = row?;
            bytes += cells.iter().flatten().flatten().map(text_bytes).sum::<usize>();
            let outcome =
                match cells.and_then(|cells| self.target.record(cells, &others, &mut warnings)) {
                    Err(reason) => Some(Imported::Refused(reason)),
                    Ok(record) if dry_run && is_repeat(&record) => Some(Imported::Duplicate),
                    Ok(record) => {
                        records.push(record);
                        None
                    }
                };
            rows.push(PendingRow { line, warnings, outcome });
            if rows.len() == BATCH_ROWS || bytes >= BATCH_BYTES {
                bytes = 0;
                let batch = Batch { rows: mem::take(&mut rows), records: mem::take(&mut records) };
                if sender.blocking_send(Ok(batch)).is_err() {
                    return Ok(());
                }
            }
        }
        // A closed channel means that `run` has already failed, and reports its own error.
        let _ = sender.blocking_send(Ok(Batch { rows, records }));
        Ok(())
    }
}

fn text_bytes(value: &Value) -> usize {
    match value {
        Value::Text(text) => text.len(),
        Value::List(items) => items.iter().map(text_bytes).sum(),
        _ => 0,
    }
}

async fn send<T: Target>(
    destination: &Destination<T::Handle>,
    records: Vec<T::Record>,
) -> Result<Vec<Imported>, Error> {
    match destination {
        _ if records.is_empty() => Ok(Vec::new()),
        Destination::Store(handle) => T::store(handle, records).await,
        Destination::DryRun(Some(handle)) => T::preview(handle, records).await,
        Destination::DryRun(None) => Ok(vec![Imported::Stored; records.len()]),
    }
}

fn count(
    rows: Vec<PendingRow>,
    answers: Vec<Imported>,
    counts: &mut Counts,
) -> Result<Vec<Notice>, Fault> {
    let mut answers = answers.into_iter();
    let mut notices = Vec::new();
    for PendingRow { line, mut warnings, outcome } in rows {
        let unanswered =
            || Fault::internal(anyhow::anyhow!("the backend did not answer for line {line}"));
        match outcome.or_else(|| answers.next()).ok_or_else(unanswered)? {
            Imported::Duplicate => counts.duplicates += 1,
            Imported::Refused(reason) => {
                counts.rejected += 1;
                notices.push(Notice::Rejected(line, reason));
            }
            stored @ (Imported::Stored | Imported::StoredUnassigned) => {
                if stored == Imported::StoredUnassigned {
                    warnings.push(
                        "attendant.login is the login of no employee here; left out".to_owned(),
                    );
                }
                counts.imported += 1;
                counts.warnings += warnings.len() as u64;
                notices.extend(warnings.into_iter().map(|reason| Notice::Warning(line, reason)));
            }
        }
    }
    Ok(notices)
}
