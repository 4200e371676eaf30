//! `export`

use std::pin::pin;

use futures_util::TryStreamExt;
use tower_aspects::model::query::Position;

use super::query::Query;
use super::{Environment, output};

pub async fn run(query: &Query, environment: &Environment) -> anyhow::Result<()> {
    let criteria = query.criteria(&environment.zone)?;
    anyhow::ensure!(
        !matches!(criteria.query().position, Position::Number(1..)),
        "an export has every match, not a page; leave pageNumber out"
    );
    environment
        .open_existing(async |backend| {
            let staff = backend.facades.staff.clone();
            let mut pieces = pin!(crate::export::complaints(staff, criteria).await?);
            let cut_short = |error| anyhow::Error::new(error).context("the export is incomplete");
            while let Some(piece) = pieces.try_next().await.map_err(cut_short)? {
                output::bytes(&piece)?;
            }
            Ok(())
        })
        .await
}
