//! `import`

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, ensure};
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use health_watcher_business::ComplaintKind;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Environment, output};
use crate::import::{
    Complaints, Counts, DateOrder, Destination, Diseases, HealthUnits, Hints, Import, Mapping,
    Reader, Source, Target,
};
use crate::wiring::{Backend, Facades};

#[derive(Args)]
#[command(
    after_help = "The exit status is 0, or 1 if some rows were rejected, or 2 if the import \
    failed.\nRows that are stored already are skipped, so an import can be run again."
)]
pub struct Options {
    /// The CSV file; - is standard input
    file: PathBuf,
    /// What the rows are
    #[arg(long, value_name = "WHAT", default_value = "complaints")]
    into: Rows,
    /// Name a field's column, as in openedAt=Received; FIELD= leaves the field out; repeatable
    #[arg(long = "map", value_name = "FIELD=COLUMN")]
    mappings: Vec<Mapping>,
    /// The kind of every complaint; by default each row's category decides
    #[arg(long, ignore_case = true)]
    kind: Option<Kind>,
    /// How to read 01/02/2024: dmy, mdy or ymd; by default the file decides
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// Give the counts and notices, and store nothing
    #[arg(long)]
    dry_run: bool,
    /// Print the counts as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Rows {
    Complaints,
    HealthUnits,
    Diseases,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Food,
    Animal,
    Special,
}

impl From<Kind> for ComplaintKind {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Food => Self::Food,
            Kind::Animal => Self::Animal,
            Kind::Special => Self::Special,
        }
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as windows-1251, iso-8859-2, macintosh, shift_jis or gbk")
}

pub async fn run(options: Options, environment: &Environment) -> anyhow::Result<ExitCode> {
    ensure!(
        options.kind.is_none() || options.into == Rows::Complaints,
        "--kind is for complaints only"
    );
    let guide = |facades: &Facades| facades.guide.clone();
    let counts = match options.into {
        Rows::Complaints => {
            let complaints = Complaints::new(options.kind.map(Into::into));
            load(complaints, |facades| facades.staff.clone(), &options, environment).await?
        }
        Rows::HealthUnits => load(HealthUnits::default(), guide, &options, environment).await?,
        Rows::Diseases => load(Diseases::default(), guide, &options, environment).await?,
    };
    if options.dry_run {
        output::note("this was a dry run: nothing was stored");
    }
    let printed = if options.json { output::json(&counts) } else { output::text(counts) };
    match printed {
        Err(error) if !error.is::<output::ReaderLeft>() => Err(error),
        _ => Ok(ExitCode::from(u8::from(counts.rejected > 0))),
    }
}

async fn load<T: Target>(
    target: T,
    handle: impl Fn(&Facades) -> T::Handle,
    options: &Options,
    environment: &Environment,
) -> anyhow::Result<Counts> {
    let import = open(target, options, environment)?;
    describe(import.reader());
    if options.dry_run && environment.missing_file().is_some() {
        return watch(import, Destination::DryRun(None)).await;
    }
    let work = async |backend: &Backend| {
        let handle = handle(&backend.facades);
        let destination = if options.dry_run {
            Destination::DryRun(Some(handle))
        } else {
            Destination::Store(handle)
        };
        watch(import, destination).await
    };
    if options.dry_run {
        environment.open_existing(work).await
    } else {
        environment.open_or_create(work).await
    }
}

fn open<T: Target>(
    target: T,
    options: &Options,
    environment: &Environment,
) -> anyhow::Result<Import<T>> {
    let Options { file, mappings, date_order, encoding, .. } = options;
    let hints = Hints {
        mappings: mappings.clone(),
        zone: environment.zone.clone(),
        date_order: *date_order,
        encoding: *encoding,
    };
    let piped = file == Path::new("-");
    let name = if piped { "standard input".to_owned() } else { file.display().to_string() };
    let spinner = ProgressBar::new_spinner()
        .with_message(format!("reading {name}"))
        .with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(Duration::from_millis(200));
    let source = Source::open(file).map_err(Into::into);
    source
        .and_then(|source| Import::open(source, target, &hints))
        .with_context(|| format!("cannot import {name}"))
}

fn describe(reader: &Reader) {
    let rows = reader.rows();
    let rows = if rows == 1 { "1 row".to_owned() } else { format!("{rows} rows") };
    if reader.is_export() {
        return output::note(format_args!("{rows} of a Health Watcher export"));
    }
    output::note(format_args!(
        "{rows}; these columns are read, and --map FIELD=COLUMN changes them:"
    ));
    let width = reader.columns().map(|(field, _)| field.len()).max().unwrap_or(0);
    for (field, column) in reader.columns() {
        output::note(format_args!("  {field:width$} = {column}"));
    }
}

/// Runs the import under a progress bar, which only a terminal gets.
async fn watch<T: Target>(
    import: Import<T>,
    destination: Destination<T::Handle>,
) -> anyhow::Result<Counts> {
    let style =
        ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} rows, {eta} left")?;
    let bar = ProgressBar::new(import.reader().rows())
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    bar.tick();
    let counts = import.run(destination, |counts, notices| {
        if !notices.is_empty() {
            bar.suspend(|| notices.iter().for_each(output::note));
        }
        bar.set_position(counts.rows());
    });
    Ok(counts.await?)
}
