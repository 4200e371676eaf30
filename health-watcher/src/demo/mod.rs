//! Made-up records for `serve --demo`, stored through the facades like any others.

mod complaints;
mod guide;

use anyhow::Context;
use health_watcher_business::{
    Caller, Employee, Guide, Imported, NewEmployee, Staff, TrackingCode,
};
use jiff::Timestamp;
use tower_aspects::flow;
use tower_aspects::model::Criteria;

use crate::wiring::Facades;

/// Fills an empty store, and says whether it did. A store with any complaint, health unit or
/// disease is left alone, and so is one with more than its first administrator.
pub async fn fill(facades: &Facades) -> anyhow::Result<bool> {
    let filling = async {
        if !is_empty(facades).await? {
            return Ok(false);
        }
        let inspectors = add_inspectors(facades).await?;
        all_stored(facades.guide.import_health_units(guide::health_units()).await?)?;
        all_stored(facades.guide.import_diseases(guide::diseases()).await?)?;
        let past = complaints::past(Timestamp::now(), &inspectors);
        all_stored(
            facades.staff.import_complaints(past.into_iter().map(Into::into).collect()).await?,
        )?;
        anyhow::Ok(true)
    };
    flow::with(Caller::Operator, filling).await.context("could not store the demo records")
}

async fn is_empty(Facades { staff, guide, .. }: &Facades) -> anyhow::Result<bool> {
    Ok(staff.list_complaints(Criteria::new().cursor("")).await?.items.is_empty()
        && guide.list_health_units(Criteria::new()).await?.items.is_empty()
        && guide.list_diseases(Criteria::new()).await?.items.is_empty()
        && staff.list_employees(Criteria::new()).await?.items.len() <= 1)
}

/// Their passwords are random and shown to nobody: an administrator can reset them.
async fn add_inspectors(facades: &Facades) -> anyhow::Result<Vec<Employee>> {
    let mut inspectors = Vec::new();
    for letter in ['A', 'B', 'C'] {
        let inspector = NewEmployee {
            login: format!("demo-{}", letter.to_ascii_lowercase()),
            name: format!("Demo Inspector {letter}"),
            password: TrackingCode::random()?.as_str().into(),
            admin: false,
        };
        inspectors.push(facades.staff.add_employee(inspector).await?);
    }
    Ok(inspectors)
}

fn all_stored(outcomes: Vec<Imported>) -> anyhow::Result<()> {
    match outcomes.iter().find(|outcome| **outcome != Imported::Stored) {
        Some(outcome) => anyhow::bail!("a record was not stored: {outcome:?}"),
        None => Ok(()),
    }
}
