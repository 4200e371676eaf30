//! How the time to check grows with the source: `cargo bench -p tower-aspects-annotations`.
//!
//! Every module of the generated crate has a facade, a model and an implementation, and every kind of
//! rule is in force. Paths of crate roots given as arguments are measured instead.

use std::{
    env,
    error::Error,
    fs,
    path::Path,
    time::{Duration, Instant},
};

use tower_aspects_annotations::Checker;

const ROOT: &str = r#"
use tower_aspects::{Annotation, Model, facade, rules};

rules! { deny diesel, std::thread::sleep; }

#[derive(Annotation)]
#[annotation(target(method), required_on(method in facade))]
pub enum Access { Anyone, Staff }

#[derive(Annotation)]
#[annotation(target(method), inside(facade), requires(Access))]
pub struct Route(#[annotation(unique, matches = "/[a-z0-9/]+")] &'static str);

#[derive(Annotation)]
#[annotation(target(field), inside(Model))]
pub struct Link { #[annotation(refers_to(Route.0))] to: &'static str }
"#;

const PART: &str = r#"
#[derive(Clone, Debug, Model)]
pub struct Record@ {
    #[with(Link { to: "/records/@" })]
    pub name: String,
    #[facet(min = 1)]
    pub counts: Vec<u32>,
}

#[facade]
pub trait Desk@ {
    /// Adds up the counts above a threshold.
    #[query]
    #[with(Access::Staff, Route("/records/@"))]
    async fn total(&self, record: Record@, threshold: u32) -> Result<u32, Error>;
}

impl Desk@ for Office {
    async fn total(&self, record: Record@, threshold: u32) -> Result<u32, Error> {
        let total = record.counts.iter().filter(|count| **count > threshold).sum();
        match u32::checked_add(total, self.offset) {
            Some(total) => Ok(total),
            None => Err(Error::Overflow(format!("{} is too large", record.name))),
        }
    }
}
"#;

const PARTS_PER_FILE: usize = 10;

fn generate(folder: &Path, lines: usize) -> std::io::Result<()> {
    let mut root = ROOT.to_owned();
    for file in 0..lines / (PART.lines().count() * PARTS_PER_FILE) {
        let numbers = (0..PARTS_PER_FILE).map(|part| (file * PARTS_PER_FILE + part).to_string());
        let parts: String = numbers.map(|number| PART.replace('@', &number)).collect();
        fs::write(folder.join(format!("part{file}.rs")), format!("use super::*;{parts}"))?;
        root += &format!("mod part{file};\n");
    }
    fs::write(folder.join("lib.rs"), root)
}

/// Prints the median of three runs, and returns the time per line.
fn measure(root: &Path, first: Option<f64>) -> Result<f64, Box<dyn Error>> {
    let (mut times, mut lines) = (Vec::<Duration>::new(), 0);
    for _ in 0..3 {
        let start = Instant::now();
        let report = Checker::new().check_crate(root)?;
        times.push(start.elapsed());
        if !report.diagnostics().is_empty() {
            return Err(report.to_string().into());
        }
        lines = report.lines();
    }
    times.sort();
    let seconds = times[1].as_secs_f64();
    let per_line = seconds / lines as f64;
    println!(
        "{lines:>8} {seconds:>8.3} {:>12.2} {:>9.2}",
        per_line * 1e6,
        per_line / first.unwrap_or(per_line)
    );
    Ok(per_line)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("   lines  seconds  µs per line  to first");
    let roots: Vec<_> = env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    for root in &roots {
        measure(root.as_ref(), None)?;
    }
    // Cargo passes `--bench` only when measuring; as a test, one small size shows that this runs.
    let is_measuring = env::args().any(|argument| argument == "--bench");
    let sizes = if is_measuring { &[25_000, 50_000, 100_000, 200_000][..] } else { &[1_000] };
    let mut first = None;
    for lines in sizes.iter().filter(|_| roots.is_empty()) {
        let folder = tempfile::tempdir()?;
        generate(folder.path(), *lines)?;
        let per_line = measure(&folder.path().join("lib.rs"), first)?;
        first.get_or_insert(per_line);
    }
    Ok(())
}
