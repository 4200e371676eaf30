//! Fills the derived values of old rows when a store opens.

use tower_aspects::model::reflect::{Described, Record};
use tower_aspects::{Fault, FaultKind};

use super::handle::Store;
use super::storage::execute;
use crate::backend::engine::OpenTransaction;
use crate::backend::open_error::{OpenError, OpenErrorKind};
use crate::backend::sql::Tables;
use crate::backend::sql::connection::Connection;
use crate::transaction::{Scope, Transaction};

/// How often a batch may meet another server's write before the start fails.
const RETRIES: u32 = 10;

/// Commits each batch by itself, so that other servers keep writing, and a start that is cut short
/// is resumed by the next one.
pub(super) async fn backfill(store: Store, tables: &Tables) -> Result<Store, OpenError> {
    let Err(fault) = refresh_all(&store, tables).await else { return Ok(store) };
    store.close().await;
    let cause = fault.cause().map_or(fault.to_string(), |cause| format!("{cause:#}"));
    let reason =
        format!("its derived values could not be computed; the next start resumes: {cause}");
    Err(OpenError::new(OpenErrorKind::Unreachable, reason))
}

async fn refresh_all(store: &Store, tables: &Tables) -> Result<(), Fault> {
    for entity in tables.with_derived_values().collect::<Vec<_>>() {
        // Only a read, so that an ordinary start waits for no writer.
        if in_transaction(store, false, move |tables, sql| tables.has_stale_rows(sql, &entity))
            .await?
        {
            tracing::info!(entity = entity.name, "computing derived values");
            refresh(store, entity).await?;
        }
    }
    Ok(())
}

async fn refresh(store: &Store, entity: Described<Record>) -> Result<(), Fault> {
    let (mut next, mut failures) = (Some(i64::MIN), 0);
    while let Some(after) = next {
        match in_transaction(store, true, move |tables, sql| {
            tables.refresh_batch(sql, &entity, after)
        })
        .await
        {
            Err(fault) if fault.kind() == FaultKind::Contention && failures < RETRIES => {
                failures += 1
            }
            done => (next, failures) = (done?, 0),
        }
    }
    Ok(())
}

async fn in_transaction<R: Default + Send + 'static>(
    store: &Store,
    writes: bool,
    work: impl FnOnce(&Tables, &mut Connection) -> Result<R, Fault> + Send + 'static,
) -> Result<R, Fault> {
    let manager = store.manager.clone();
    let body = async move {
        execute(&Scope::required(&manager.shared)?, writes, |transaction| match transaction {
            OpenTransaction::Sql(sql) => sql.lend(work),
            OpenTransaction::Memory(_) => Ok(R::default()),
        })
    };
    Transaction::new(store.manager.clone(), writes).run(body).await
}
