//! Which aspects go on which facade methods, outermost first. `health-watcher explain` prints the
//! result.

mod audit;
mod authorize;
mod backend;
mod passwords;

use std::sync::Arc;
use std::time::Duration;

use health_watcher_business::{
    Access, Action, CitizensFacade, Clock, Desk, Disease, GuideFacade, HealthUnit, Keeper,
    Specialty, StaffFacade, Symptom, VaultFacade,
};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use tower_aspects::pointcut::{
    all, annotated_where, commands, named, queries, with_secrets, within,
};
use tower_aspects::sync::OnWrite;
use tower_aspects::{
    Facade, FaultKind, Handle, HandleErrors, Idempotent, Metrics, Pointcut, SyncState, Throttle,
    TimeLimit, Trace, ValidateArguments, Weave, WeaveError,
};
use tower_aspects_distribution::grpc::Client;
use tower_aspects_persistence::{Cache, Cached, Isolation, Store, Transaction};

use audit::Audit;
use authorize::{Authorize, RequireToken};
pub use backend::{Backend, Location};
use passwords::Argon2id;

const TIME_LIMIT: TimeLimit = TimeLimit(Duration::from_secs(30));

/// The woven facades. Whoever holds them cannot tell local from remote.
#[derive(Clone)]
pub struct Facades {
    /// What anyone can do.
    pub citizens: Handle<CitizensFacade>,
    /// What employees do.
    pub staff: Handle<StaffFacade>,
    /// The health guide.
    pub guide: Handle<GuideFacade>,
}

/// What the operator chose.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Where the department's days begin.
    pub zone: TimeZone,
    /// Anonymous writes, and failed sign-ins, per client and minute. 0 is no limit.
    pub rate_limit: u32,
}

/// The guide is read by everyone and seldom changes.
fn cache() -> Cache {
    Cache::new().keep::<HealthUnit>().keep::<Specialty>().keep::<Disease>().keep::<Symptom>()
}

/// The business code, beside its store.
fn local(
    store: &Store,
    settings: &Settings,
    metrics: &Metrics,
) -> Result<(Facades, Handle<VaultFacade>), WeaveError> {
    let clock = Clock::new(settings.zone.clone(), Timestamp::now);
    let serializable = || Transaction::read_write(store).isolation(Isolation::Serializable);

    let vault = Weave::new()
        .with(all(), Trace)
        .with(all(), metrics.clone())
        .with(all(), HandleErrors::default())
        .with(queries(), Transaction::read_only(store))
        // A sign-in that races a change of password must not leave a session behind.
        .with(commands(), serializable())
        .with(commands(), SyncState::validated())
        .around::<VaultFacade>(Keeper::new(&store.storage(), clock.clone()))?;

    let import = || named("import_complaints");
    // Two administrators who demote each other must not both succeed.
    let last_admin = || named("update_employee");
    // It reads one row of one table, so it needs no snapshot.
    let tracking = || named("track_complaint");
    let weave = Weave::new()
        .beside(CitizensFacade::join_points())
        .beside(StaffFacade::join_points())
        .beside(GuideFacade::join_points())
        .with(all(), Trace)
        .with(all(), metrics.clone())
        .with(all(), HandleErrors::default())
        .with(all(), TIME_LIMIT)
        .with(all(), Authorize(vault.clone()))
        .with(named("file_complaint"), filing_limit(settings))
        .with(named("sign_in"), guessing_limit(settings))
        .with(!bulk(), ValidateArguments)
        .with(within::<GuideFacade>().and(queries()).and(!bulk()), Cached)
        .with(queries().and(!tracking()), Transaction::read_only(store))
        .with(tracking(), Transaction::read_only(store).isolation(Isolation::ReadCommitted))
        .with(commands().and(!last_admin()), Transaction::read_write(store))
        .with(last_admin(), serializable())
        .with(commands().and(!with_secrets()), Idempotent::new(store.repository()))
        .with(commands().and(!import()), SyncState::validated())
        .with(commands().and(!import()), OnWrite::new(Audit::new(&clock, Action::Filed)))
        // An imported complaint may lack what a draft requires.
        .with(import(), SyncState::new())
        .with(import(), OnWrite::new(Audit::new(&clock, Action::Imported)));

    let desk = Desk::new(&store.storage(), clock, vault.clone(), Arc::new(Argon2id::new()));
    let facades = Facades {
        citizens: weave.around(desk.clone())?,
        staff: weave.around(desk.clone())?,
        guide: weave.around(desk)?,
    };
    Ok((facades, vault))
}

/// The same facades on other servers, which apply every aspect of [`local`].
fn remote(client: &Client, settings: &Settings, metrics: &Metrics) -> anyhow::Result<Facades> {
    let restricted = annotated_where(|access: &Access| *access != Access::Anyone);
    let weave = Weave::new()
        .beside(CitizensFacade::join_points())
        .beside(StaffFacade::join_points())
        .beside(GuideFacade::join_points())
        .with(all(), Trace)
        .with(all(), metrics.clone())
        .with(all(), HandleErrors::default())
        .with(restricted, RequireToken(client.handle()?))
        .with(named("file_complaint"), filing_limit(settings))
        .with(named("sign_in"), guessing_limit(settings))
        // What a transport could not read is not sent on, so the other violations join it here.
        .with(!bulk(), ValidateArguments);
    Ok(Facades {
        citizens: weave.over(&client.handle()?)?,
        staff: weave.over(&client.handle()?)?,
        guide: weave.over(&client.handle()?)?,
    })
}

/// These answer for each record, and do not refuse a batch for one.
fn bulk() -> Pointcut {
    named("import_*").or(named("preview_*"))
}

fn filing_limit(settings: &Settings) -> Option<Throttle> {
    (settings.rate_limit > 0).then(|| Throttle::per_minute(settings.rate_limit))
}

fn guessing_limit(settings: &Settings) -> Option<Throttle> {
    filing_limit(settings).map(|limit| limit.counting_only(FaultKind::Unauthenticated))
}
