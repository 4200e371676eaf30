use std::fs::{self, File};
use std::path::Path;

use anyhow::Context;
use tower_aspects::{Fault, FaultKind};

use super::sqlite::{ConnectionState, connect, create_private};

/// Copies one snapshot of the database at `from`. The file `to` appears whole or not at all.
pub(crate) fn backup(from: &Path, to: &Path) -> Result<(), Fault> {
    if to.symlink_metadata().is_ok() {
        let message = format!("{} exists already. A backup never replaces a file.", to.display());
        return Err(Fault::new(FaultKind::Conflict, message));
    }
    let partial = to.with_added_extension(format!("{:08x}.partial", fastrand::u32(..)));
    copy(from, &partial, to).map_err(|error| {
        let _ = fs::remove_file(&partial);
        Fault::new(FaultKind::Unavailable, format!("Cannot write {}: {error:#}.", to.display()))
    })
}

fn copy(from: &Path, partial: &Path, to: &Path) -> anyhow::Result<()> {
    let partial = std::path::absolute(partial)?;
    let name = partial.to_str().context("its name is not UTF-8")?;
    create_private(&partial)?;
    connect(from, &ConnectionState::default())?.vacuum_into(None, name)?;
    File::options().write(true).open(&partial)?.sync_all()?;
    fs::rename(&partial, to)?;
    #[cfg(unix)]
    File::open(partial.parent().context("it has no directory")?)?.sync_all()?;
    Ok(())
}
