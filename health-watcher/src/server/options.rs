use std::path::PathBuf;

use tower_aspects_distribution::http::Network;

use crate::wiring::Origin;

/// The options of `serve`.
#[derive(Clone, Debug, clap::Args)]
pub struct ServeOptions {
    /// The address to serve on. Port 0 is any free port
    #[arg(
        long,
        env = "HEALTH_WATCHER_LISTEN",
        value_name = "ADDR",
        default_value = "127.0.0.1:8080"
    )]
    pub listen: String,

    /// Fill an empty store with made-up records
    #[arg(long, env = "HEALTH_WATCHER_DEMO", value_parser = clap::builder::BoolishValueParser::new())]
    pub demo: bool,

    /// Anonymous writes, and failed sign-ins, per client and minute. 0 is no limit
    #[arg(long, env = "HEALTH_WATCHER_RATE_LIMIT", value_name = "N", default_value_t = 30)]
    pub rate_limit: u32,

    /// A proxy or web tier whose forwarded client addresses count: an address, or a range such as 10.0.0.0/8
    #[arg(
        long = "trusted-proxy",
        env = "HEALTH_WATCHER_TRUSTED_PROXY",
        value_name = "ADDR",
        value_delimiter = ','
    )]
    pub trusted_proxies: Vec<Network>,

    /// Which other sites may call the API.
    #[command(flatten)]
    pub cors: CorsOptions,

    /// Speak TLS, with this certificate chain in PEM
    #[arg(long, env = "HEALTH_WATCHER_TLS_CERTIFICATE", value_name = "FILE", requires = "tls_key")]
    pub tls_certificate: Option<PathBuf>,

    /// The certificate's private key, in PEM
    #[arg(long, env = "HEALTH_WATCHER_TLS_KEY", value_name = "FILE", requires = "tls_certificate")]
    pub tls_key: Option<PathBuf>,

    /// Serve Prometheus metrics at /metrics on this other address, to anyone who can reach it
    #[arg(long, env = "HEALTH_WATCHER_METRICS_LISTEN", value_name = "ADDR")]
    pub metrics_listen: Option<String>,
}

/// The option that `serve` and `explain` share.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct CorsOptions {
    /// A site whose scripts may call the API with a token, such as `https://maps.example.org`
    #[arg(
        long = "cors-origin",
        env = "HEALTH_WATCHER_CORS_ORIGIN",
        value_name = "ORIGIN",
        value_delimiter = ','
    )]
    pub origins: Vec<Origin>,
}
