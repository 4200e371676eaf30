//! `complaint`

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use clap::{Args, Subcommand};
use health_watcher_business::{Citizens, Complaint, Draft, Progress, Staff};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use tower_aspects::model::facet::Validator;
use tower_aspects::model::{Id, Page, json};
use tower_aspects::{Fault, Model};

use super::query::Query;
use super::{Environment, output};

/// As for the body of a request.
const DRAFT_BYTES: u64 = 1 << 20;
/// How much of a description a list shows.
const SUMMARY_CHARS: usize = 50;

const DRAFT: &str = r#"A draft:
  {
    "description": "Three of us were ill after the oysters.",
    "address": {"street": "100 Harbor Road", "city": "Springfield"},
    "details": {"food": {"eaters": 4, "sick": 3}}
  }
The other kinds of details are {"animal": {"animal": "rats"}} and {"special": {}}."#;

#[derive(Args)]
pub struct Options {
    #[command(subcommand)]
    action: Action,
    /// Print JSON, as the REST API does
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// File a complaint, and print its tracking code
    #[command(after_help = DRAFT)]
    File {
        /// The draft; - is standard input
        #[arg(value_name = "DRAFT.json")]
        draft: PathBuf,
    },
    /// Show where a complaint stands
    Track {
        /// Its tracking code; case, dashes and spaces do not matter
        #[arg(required = true)]
        code: Vec<String>,
    },
    /// List a page of the complaints that match a query
    List(Query),
    /// Close a complaint
    Close {
        /// Its number, from `complaint list`
        #[arg(value_parser = number)]
        id: Id<Complaint>,
        /// The department's answer, which the citizen will see
        #[arg(long, value_name = "TEXT")]
        opinion: String,
    },
}

fn number(text: &str) -> Result<Id<Complaint>, &'static str> {
    text.parse().map_err(|_| "expected the complaint's number; `complaint list code=CODE` shows it")
}

pub async fn run(
    Options { action, json }: Options,
    environment: &Environment,
) -> anyhow::Result<()> {
    let zone = &environment.zone;
    match action {
        Action::File { draft } => {
            let draft = read_draft(&draft, zone)?;
            let filed = environment
                .open_or_create(async |backend| {
                    Ok(backend.facades.citizens.file_complaint(draft).await?)
                })
                .await?;
            show(&filed, json, |filed| {
                format!("filed complaint {} with the tracking code {}", filed.id, filed.code)
            })
        }
        Action::Track { code } => {
            let code = code.concat();
            let progress = environment
                .open_existing(async |backend| {
                    Ok(backend.facades.citizens.track_complaint(code).await?)
                })
                .await?;
            show(&progress, json, |progress| standing(progress, zone))
        }
        Action::List(query) => {
            let criteria = query.criteria(zone)?;
            let page = environment
                .open_existing(async |backend| {
                    Ok(backend.facades.staff.list_complaints(criteria).await?)
                })
                .await?;
            show(&page, json, |page| table(page, zone))
        }
        Action::Close { id, opinion } => {
            let closed = environment
                .open_existing(async |backend| {
                    Ok(backend.facades.staff.close_complaint(id, opinion).await?)
                })
                .await?;
            show(&closed, json, |closed| format!("closed complaint {}", closed.id))
        }
    }
}

fn show<T: Model>(value: &T, json: bool, text: impl Fn(&T) -> String) -> anyhow::Result<()> {
    if json { output::json(value) } else { output::text(text(value)) }
}

fn read_draft(path: &Path, zone: &TimeZone) -> anyhow::Result<Draft> {
    let piped = path == Path::new("-");
    let name = if piped { "standard input".to_owned() } else { path.display().to_string() };
    let unreadable = || format!("cannot read {name}");
    let source: Box<dyn Read> = if piped {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).with_context(unreadable)?)
    };
    // Windows PowerShell saves text as UTF-16.
    let decoded = encoding_rs_io::DecodeReaderBytes::new(source);
    let mut text = Vec::new();
    decoded.take(DRAFT_BYTES + 1).read_to_end(&mut text).with_context(unreadable)?;
    ensure!(text.len() as u64 <= DRAFT_BYTES, "a draft has at most {DRAFT_BYTES} bytes");

    let mut draft = Draft::blank();
    let mut defects = json::read(&text, Draft::SHAPE, draft.slot(), zone).with_context(|| {
        format!("{name} is not JSON; `health-watcher complaint file --help` shows a draft")
    })?;
    let verdict = Validator::new().given_defects(&defects).value(draft.view());
    defects.merge(verdict.err().unwrap_or_default());
    defects.into_result().map_err(Fault::from)?;
    Ok(draft)
}

fn word(value: &impl Model) -> String {
    value.view().to_text().unwrap_or_default()
}

fn standing(progress: &Progress, zone: &TimeZone) -> String {
    let time = |at: Timestamp| at.to_zoned_datetime(zone.clone()).strftime("%F %R %Z").to_string();
    let rows = [
        ("situation", Some(word(&progress.situation))),
        ("opened", Some(time(progress.opened_at))),
        ("closed", progress.closed_at.map(time)),
        ("description", Some(progress.description.clone())),
        ("opinion", progress.opinion.clone()),
    ];
    let lines = rows.into_iter().filter_map(|(name, value)| {
        Some(format!("{name:13}{}", value?.replace('\n', &format!("\n{:13}", ""))))
    });
    lines.collect::<Vec<_>>().join("\n")
}

fn table(page: &Page<Complaint>, zone: &TimeZone) -> String {
    let width = page.items.iter().map(|item| item.id.to_string().len()).fold(2, usize::max);
    let row = |[id, code, opened, kind, situation, description]: [&str; 6]| {
        format!("{id:>width$}  {code:19}  {opened:10}  {kind:7}  {situation:9}  {description}")
    };
    let mut lines = Vec::new();
    if !page.items.is_empty() {
        lines.push(row(["ID", "CODE", "OPENED", "KIND", "SITUATION", "DESCRIPTION"]));
    }
    lines.extend(page.items.iter().map(|complaint| {
        row([
            &complaint.id.to_string(),
            complaint.code.as_str(),
            &zone.to_datetime(complaint.opened_at).date().to_string(),
            &word(&complaint.kind),
            &word(&complaint.situation),
            &summary(&complaint.description),
        ])
    }));
    let count = match page.total_items {
        Some(0) => "no complaint matches".to_owned(),
        Some(total) => format!("{} of {total} shown", page.items.len()),
        None => format!("{} shown", page.items.len()),
    };
    lines.push(match (&page.next_cursor, page.current_page) {
        (None, _) => count,
        (Some(_), Some(number)) => format!("{count}; the next page is pageNumber={}", number + 1),
        (Some(cursor), None) => format!("{count}; the next page is cursor={cursor}"),
    });
    lines.join("\n")
}

fn summary(description: &str) -> String {
    let line = description.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(SUMMARY_CHARS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}
