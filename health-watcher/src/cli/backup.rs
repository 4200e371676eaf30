//! `backup`

use std::path::Path;

use anyhow::{Context, bail};

use super::{Site, output};

pub async fn run(file: &Path, site: &Site) -> anyhow::Result<()> {
    if let Some(missing) = site.missing_file() {
        bail!("there is no database at {missing}; name it with --database");
    }
    anyhow::ensure!(file != Path::new("-"), "a backup is written to a file; give its name");
    site.visiting(async |backend| {
        let store = backend.store.as_ref().context(
            "a backup cannot be made through --remote; run it on the server, with --database",
        )?;
        store.backup(file).await?;
        output::text(format_args!("copied {store} to {}", file.display()))
    })
    .await
}
