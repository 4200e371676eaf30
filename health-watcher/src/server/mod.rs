//! The `serve` command: pages, REST and gRPC on one port.

mod first_admin;
mod metrics;
mod options;

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, ensure};
use jiff::tz::TimeZone;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout_at};
use tower_aspects_distribution::serve::Listener;

use crate::demo;
use crate::pages::PageSettings;
use crate::wiring::routers::PublicRoutes;
pub use crate::wiring::routers::everything as router;
use crate::wiring::{Backend, Location, Settings};
pub use options::{CorsOptions, ServeOptions};

/// From the signal to the exit, for the calls in flight and for closing the store.
const SHUTDOWN_LIMIT: Duration = Duration::from_secs(30);

/// Serves until SIGTERM or Ctrl-C, and then finishes the calls in flight.
pub async fn serve(
    location: &Location,
    zone: TimeZone,
    options: ServeOptions,
) -> anyhow::Result<()> {
    let is_local = matches!(location, Location::Database(_));
    ensure!(
        is_local || !options.demo,
        "--demo needs a database: give it to the backend, not with --remote"
    );
    // The ports come first, so that a start that cannot work leaves no database behind.
    let mut listener = bind(&options.listen).await?.shutdown_time_limit(SHUTDOWN_LIMIT);
    if let (Some(certificate), Some(key)) = (&options.tls_certificate, &options.tls_key) {
        listener = listener.tls(&read(certificate)?, &read(key)?)?;
    }
    let metrics = match &options.metrics_listen {
        Some(address) => Some(bind(address).await?),
        None => None,
    };
    let backend =
        Backend::open(location, &Settings { zone: zone.clone(), rate_limit: options.rate_limit })
            .await?;
    let mut signalled = None;
    let served = async {
        let proxies = options.trusted_proxies.iter().copied().collect();
        let pages = PageSettings { zone, secure: options.tls_key.is_some(), proxies };
        let app = PublicRoutes::new(&backend, &pages, &options.cors.origins)?.router;
        if is_local && let Some(password) = first_admin::ensure(&backend.facades).await? {
            say(format_args!("created the employee admin with the password {}", password.expose()));
        }
        if options.demo && !demo::fill(&backend.facades).await? {
            tracing::warn!("--demo added nothing, because the store is not empty");
        }
        let stop = stop_signal().context("cannot listen for signals")?;
        say(format_args!("listening on {}", listener.url()));
        let mut beside = JoinSet::new();
        if let Some(metrics) = metrics {
            say(format_args!("metrics on {}/metrics", metrics.url()));
            beside.spawn(metrics.serve(metrics::router(&backend), std::future::pending()));
        }
        let stop = async {
            stop.await;
            signalled = Some(Instant::now());
        };
        listener.serve(app, stop).await;
        anyhow::Ok(())
    };
    let outcome = served.await;
    let deadline = signalled.unwrap_or_else(Instant::now) + SHUTDOWN_LIMIT;
    let _ = timeout_at(deadline, backend.close()).await;
    outcome
}

async fn bind(address: &str) -> anyhow::Result<Listener> {
    Listener::bind(address).await.with_context(|| format!("cannot listen on {address}"))
}

fn read(file: &Path) -> anyhow::Result<Vec<u8>> {
    std::fs::read(file).with_context(|| format!("cannot read {}", file.display()))
}

/// Whoever started the server may have stopped reading, which is no reason to stop serving.
fn say(line: std::fmt::Arguments<'_>) {
    let _ = writeln!(io::stdout(), "{line}");
}

/// Listens from now on, not from the first poll: a signal may follow the ready line at once.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
        tracing::info!("stopping once the calls in flight have finished");
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
