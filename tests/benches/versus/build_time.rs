//! How long rustc takes over a facade under ten aspects, as the facade grows.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::measure::{Sample, Session};
use crate::report::{Row, Target};

const ASPECTS: usize = 10;

/// A crate that declares, implements and weaves a facade, and calls each of its methods.
fn source(methods: usize) -> String {
    let each = |count, text: &str| -> String {
        (0..count).map(|number: usize| text.replace('$', &number.to_string())).collect()
    };
    let signature = "async fn method$(&self, name: String, count: u32) -> Result<String, Fault>";
    let declared = each(methods, &format!("#[command] {signature};\n"));
    let bodies = each(methods, &format!("{signature} {{ Ok(name.repeat(count as usize + $)) }}\n"));
    let calls = each(methods, "$ => Box::pin(work.method$(name, 1)),\n");
    let aspects = each(
        ASPECTS,
        "struct Aspect$;
        impl<T: Target> Advice<T> for Aspect$ {
            async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
                std::hint::black_box((call.join_point(), $));
                std::hint::black_box(next.run(call).await)
            }
        }\n",
    );
    let woven = each(ASPECTS, ".with(pointcut::all(), Aspect$)");
    format!(
        "use tower_aspects::*;
        #[facade] pub trait Work {{ {declared} }}
        struct Worker;
        impl Work for Worker {{ {bodies} }}
        {aspects}
        pub fn woven() -> Result<Handle<WorkFacade>, WeaveError> {{ Weave::new(){woven}.around(Worker) }}
        pub fn call(work: &Handle<WorkFacade>, method: usize, name: String)
        -> std::pin::Pin<Box<dyn Future<Output = Result<String, Fault>> + '_>> {{
            match method {{ {calls} _ => Box::pin(async {{ Ok(name) }}) }}
        }}"
    )
}

/// The framework as cargo built it for this benchmark, so that no dependency is built again.
fn framework() -> Result<PathBuf> {
    let program = std::env::current_exe()?;
    let built = fs::read_dir(program.parent().context("the benchmark is in no directory")?)?;
    let libraries = built.flatten().filter(|file| {
        let name = file.file_name().to_string_lossy().into_owned();
        name.starts_with("libtower_aspects-") && name.ends_with(".rlib")
    });
    let newest = libraries.max_by_key(|file| file.metadata().and_then(|file| file.modified()).ok());
    Ok(newest.context("the tower_aspects library is not beside the benchmark")?.path())
}

fn compile(directory: &Path, methods: usize, level: u8) -> Result<Sample> {
    let (file, framework) = (directory.join("facade.rs"), framework()?);
    fs::write(&file, source(methods))?;
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--edition=2024", "--crate-type=lib", &format!("-Copt-level={level}")]);
    rustc.arg(format!("--extern=tower_aspects={}", framework.display()));
    rustc.arg("-L").args(framework.parent()).arg("--out-dir").arg(directory).arg(file);
    let start = Instant::now();
    let output = rustc.output().context("cannot run rustc")?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(Sample::of(vec![seconds], seconds))
}

pub fn run(session: &mut Session) -> Result<()> {
    let directory = tempfile::tempdir()?;
    let (few, levels) = match session.is_smoke {
        true => (1, &[("debug", 0)][..]),
        false => (10, &[("debug", 0), ("release", 3)][..]),
    };
    for &(profile, level) in levels {
        let name = &format!("build {} methods, {profile}", 10 * few);
        session.compare(
            Row { name, against: &format!("{few} methods"), target: Target::Time(10.0) },
            &mut |_| compile(directory.path(), 10 * few, level),
            &mut |_| compile(directory.path(), few, level),
        )?;
    }
    Ok(())
}
