//! The hand-written server that Health Watcher is measured against.

use clap::Parser;
use tests::baseline::Complaints;
use tokio::net::TcpListener;
use tracing_subscriber::EnvFilter;

/// Files and tracks complaints over REST and gRPC, with no aspects.
#[derive(Parser)]
struct Options {
    /// The address to serve on.
    #[arg(long, default_value = "127.0.0.1:8080")]
    listen: String,
    /// A SQLite file or a postgres:// URL.
    #[arg(long, default_value = "tangled-baseline.db")]
    database: String,
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("info"));
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .init();
    let complaints = Complaints::open(&options.database)?;
    let listener = TcpListener::bind(&options.listen).await?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(complaints.serve(listener).await?)
}
