//! `backup`

use std::path::Path;

use anyhow::{Context, bail};

use super::{Environment, output};

pub async fn run(file: &Path, environment: &Environment) -> anyhow::Result<()> {
    if let Some(missing) = environment.missing_file() {
        bail!("there is no database at {missing}; name it with --database");
    }
    anyhow::ensure!(file != Path::new("-"), "a backup is written to a file; give its name");
    environment
        .open_existing(async |backend| {
            let store = backend.store.as_ref().context(
                "a backup cannot be made through --remote; run it on the server, with --database",
            )?;
            store.backup(file).await?;
            output::text(format_args!("copied {store} to {}", file.display()))
        })
        .await
}
