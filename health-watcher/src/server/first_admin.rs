use std::env::{self, VarError};

use anyhow::{Context, bail};
use health_watcher_business::{Caller, NewEmployee, Staff, TrackingCode};
use tower_aspects::model::{Criteria, Secret};
use tower_aspects::{Failure, FaultKind, flow};

use crate::facades::Facades;

const VARIABLE: &str = "HEALTH_WATCHER_ADMIN_PASSWORD";

/// Creates `admin` if there is no employee. Returns the password if it had to be made up.
pub async fn ensure(facades: &Facades) -> anyhow::Result<Option<Secret>> {
    flow::with(Caller::Operator, async {
        if !facades.staff.list_employees(Criteria::new().page_size(1)).await?.items.is_empty() {
            return Ok(None);
        }
        let (password, made_up) = match env::var(VARIABLE) {
            Ok(given) if !given.is_empty() => (Secret::from(given), false),
            Err(VarError::NotUnicode(_)) => bail!("{VARIABLE} is not valid Unicode"),
            _ => (TrackingCode::random()?.as_str().into(), true),
        };
        let admin = NewEmployee {
            login: "admin".into(),
            name: "Administrator".into(),
            password: password.clone(),
            admin: true,
        };
        match facades.staff.add_employee(admin).await {
            Ok(_) => Ok(made_up.then_some(password)),
            // Another server started at the same time.
            Err(error) if error.kind() == FaultKind::Duplicate => Ok(None),
            Err(error) if error.kind() == FaultKind::Invalid => {
                Err(error).context(format!("{VARIABLE} cannot be used"))
            }
            Err(error) => Err(error).context("cannot create the first administrator"),
        }
    })
    .await
}
