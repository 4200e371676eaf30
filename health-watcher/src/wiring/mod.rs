//! Health Watcher's concerns, in the order in which a request meets them. Each weave lists its
//! aspects outermost first. `health-watcher explain` prints the result.

mod audit;
mod authorize;
mod backend;
mod layers;
mod passwords;
pub(crate) mod routers;

use std::sync::Arc;
use std::thread::available_parallelism;
use std::time::Duration;

use health_watcher_business::{
    Access, Action, CitizensFacade, Clock, Complaint, Desk, Disease, GuideFacade, HealthUnit,
    Specialty, Staff, StaffFacade, Symptom, VaultFacade, VaultService,
};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use tower::limit::ConcurrencyLimitLayer;
use tower_aspects::pointcut::{
    all, annotated_where, cflow, commands, method, queries, route, with_criteria, with_secrets,
    within, workflows,
};
use tower_aspects::sync::OnWrite;
use tower_aspects::weave::Stack;
use tower_aspects::{
    Bulkhead, Facade, FaultKind, Handle, HandleErrors, Idempotent, Load, LoadLevel, Metrics,
    Pointcut, SyncRemote, SyncState, Throttle, TimeLimit, Trace, ValidateArguments, Weave,
    WeaveError,
};
use tower_aspects_distribution::forms::{KeyInAddress, SubmitOnce};
use tower_aspects_distribution::grpc::Client;
use tower_aspects_distribution::http::{
    ErrorPages, Http, ProblemDocuments, RequestFlow, TrustedProxies,
};
use tower_aspects_persistence::{Cache, Cached, Isolation, Store, Transaction};

pub use crate::facades::Facades;
use crate::pages::aspects::{CheckCsrfToken, Notices, SessionCookie};
use crate::pages::{self, PageSettings, error};
use audit::Audit;
use authorize::{Authorize, RequireToken};
pub use backend::{Backend, Location};
pub use layers::Origin;
use passwords::Argon2id;

/// What the operator chose.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Where the department's days begin.
    pub zone: TimeZone,
    /// Anonymous writes, and failed sign-ins, per client and minute. 0 is no limit.
    pub rate_limit: u32,
}

/// Every HTTP request: pages, REST, gRPC and the health checks.
fn every_request() -> Weave<impl Stack<Http>> {
    Weave::new().with(all(), layers::request_ids())
}

/// The REST routes. They take a bearer token, and never a cookie.
fn rest(proxies: &TrustedProxies, origins: &[Origin]) -> Weave<impl Stack<Http> + use<>> {
    every_request()
        .with(all(), layers::cors(origins))
        .with(route("GET *").or(route("POST */search")), layers::compression())
        .with(all(), ProblemDocuments)
        .with(all(), RequestFlow::behind(proxies.clone()))
}

/// The pages. Who may do what is not decided here, but on the facades.
fn pages(facades: &Facades, settings: &PageSettings) -> Weave<impl Stack<Http> + use<>> {
    let posts = || route("POST *");
    let signed_in = || route("* /staff*").and(!route("* /staff/sign-in"));
    let complaint_lists =
        route("GET /staff/complaints").or(route("* /staff/complaints/selection*"));
    let save_complaints = SyncRemote::new().through(&facades.staff, |staff, changes| async move {
        staff.update_complaints(changes).await
    });
    every_request()
        .with(all(), layers::security_headers())
        // An employee's pages hold a CSRF token, which their compressed size could give away.
        .with(route("GET *").and(!signed_in()), layers::compression())
        .with(route("GET /staff/complaints.csv"), layers::compression_except_html())
        .with(all(), ErrorPages::new(error::page))
        .with(all(), RequestFlow::behind(settings.proxies.clone()))
        .with(posts(), layers::same_origin())
        .with(route("GET /staff*"), Notices)
        .with(signed_in().or(route("* /report")), SubmitOnce::new())
        // Again, with the form in the flow, so that an error page can keep what was typed.
        .with(signed_in().and(posts()), ErrorPages::new(error::page))
        .with(signed_in(), SessionCookie::new(&facades.staff, settings.secure))
        // Again, inside the session, so that an employee's error page keeps their navigation.
        .with(signed_in(), ErrorPages::new(error::page))
        .with(signed_in().and(posts()), CheckCsrfToken)
        .with(route("GET /report").or(route("GET /staff/employees/new")), KeyInAddress)
        .with(route("GET /guide/units").or(route("GET /guide/specialties")), Load::shallow())
        .with(route("GET /guide/diseases"), Load::new(LoadLevel::SHALLOW.with(Disease::SYMPTOMS)))
        .with(complaint_lists, Load::new(LoadLevel::SHALLOW.with(Complaint::ATTENDANT)))
        .with(route("GET /guide/*/{id}").or(route("GET /staff/complaints/{id}")), Load::deep())
        .with(route("POST /staff/complaints/selection/assign"), save_complaints)
}

/// The facades on a web tier. The servers behind it apply every aspect of [`local`].
fn remote(client: &Client, settings: &Settings, metrics: &Metrics) -> anyhow::Result<Facades> {
    let restricted = annotated_where(|access: &Access| *access != Access::Anyone);
    let weave = for_every_facade()
        .with(all(), Trace)
        .with(all(), metrics.clone())
        .with(all(), HandleErrors::default())
        .with(restricted, RequireToken(client.handle()?))
        .with(method(CitizensFacade::FILE_COMPLAINT), filing_limit(settings))
        .with(method(StaffFacade::SIGN_IN), guessing_limit(settings))
        // A call with unreadable values is not sent on, so its other violations are found here.
        .with(!bulk(), ValidateArguments);
    Ok(Facades {
        citizens: weave.over(&client.handle()?)?,
        staff: weave.over(&client.handle()?)?,
        guide: weave.over(&client.handle()?)?,
    })
}

/// The facades beside the store.
fn local(
    store: &Store,
    settings: &Settings,
    metrics: &Metrics,
) -> Result<(Facades, Handle<VaultFacade>), WeaveError> {
    let clock = Clock::new(settings.zone.clone(), Timestamp::now);
    let vault = vault(store, &clock, metrics)?;

    let import = || method(StaffFacade::IMPORT_COMPLAINTS);
    // Two administrators who demote each other must not both succeed, and two imports of one file
    // must not both add its health units, which have no unique key.
    let serial = || {
        method(StaffFacade::UPDATE_EMPLOYEE).or(within::<GuideFacade>().and(commands()).and(bulk()))
    };
    // It reads one row of one table, so it needs no snapshot.
    let tracking = || method(CitizensFacade::TRACK_COMPLAINT);
    let scans = || {
        let search = method(StaffFacade::SEARCH_COMPLAINTS);
        search.or(method(StaffFacade::SEARCH_COMPLAINT_IDS)).or(method(StaffFacade::DASHBOARD))
    };
    let hashes_passwords = workflows().and(with_secrets());
    let reads_the_guide = within::<GuideFacade>().and(queries()).and(!bulk());
    let weave = for_every_facade()
        .beside(pages::handlers().join_points())
        .with(all(), Trace)
        .with(all(), metrics.clone())
        .with(all(), HandleErrors::default())
        .with(all(), TimeLimit(Duration::from_secs(30)))
        .with(all(), Authorize(vault.clone()))
        .with(method(CitizensFacade::FILE_COMPLAINT), filing_limit(settings))
        .with(method(StaffFacade::SIGN_IN), guessing_limit(settings))
        .with(!bulk(), ValidateArguments)
        // After validation, the only invalid value that is left is a wrong current password.
        .with(method(StaffFacade::CHANGE_PASSWORD), password_change_limit(settings))
        // Together these leave some of the store's ten connections for filing and tracking.
        .with(within::<GuideFacade>().and(with_criteria()), Bulkhead::new(3))
        .with(within::<StaffFacade>().and(with_criteria()).and(!scans()), Bulkhead::new(3))
        .with(scans(), Bulkhead::new(2))
        // Hashing is slow on purpose, and may take half of the cores.
        .with(hashes_passwords, Bulkhead::new(available_parallelism().map_or(1, usize::from) / 2))
        // A filing waits behind the batches that the store has been handed.
        .layer(bulk(), ConcurrencyLimitLayer::new(2))
        // Staff edit what they are shown, so their pages never get a cached copy.
        .with(reads_the_guide.and(!cflow(route("* /staff*"))), Cached)
        .with(queries().and(!tracking()), Transaction::read_only(store))
        .with(tracking(), Transaction::read_only(store).isolation(Isolation::ReadCommitted))
        .with(commands().and(!serial()), Transaction::read_write(store))
        .with(serial(), Transaction::read_write(store).isolation(Isolation::Serializable))
        .with(commands().and(!with_secrets()), Idempotent::new(store.repository()))
        .with(commands().and(!import()), SyncState::validated())
        .with(commands().and(!import()), OnWrite::new(Audit::new(&clock, Action::Filed)))
        // An imported complaint may lack what a draft requires.
        .with(import(), SyncState::new())
        .with(import(), OnWrite::new(Audit::new(&clock, Action::Imported)));

    let desk = Desk::new(&store.storage(), clock, vault.clone(), Arc::new(Argon2id));
    let facades = Facades {
        citizens: weave.around(desk.clone())?,
        staff: weave.around(desk.clone())?,
        guide: weave.around(desk)?,
    };
    Ok((facades, vault))
}

/// The internal facade that holds password hashes and sessions.
fn vault(
    store: &Store,
    clock: &Clock,
    metrics: &Metrics,
) -> Result<Handle<VaultFacade>, WeaveError> {
    Weave::new()
        .with(all(), Trace)
        .with(all(), metrics.clone())
        .with(all(), HandleErrors::default())
        .with(queries(), Transaction::read_only(store))
        // A sign-in that races a change of password must not leave a session behind.
        .with(commands(), Transaction::read_write(store).isolation(Isolation::Serializable))
        .with(commands(), SyncState::validated())
        .around(VaultService::new(&store.storage(), clock.clone()))
}

/// The guide is read by everyone and seldom changes.
fn cache() -> Cache {
    Cache::new().keep::<HealthUnit>().keep::<Specialty>().keep::<Disease>().keep::<Symptom>()
}

/// An empty weave whose pointcuts may name a method of any public facade.
fn for_every_facade() -> Weave {
    Weave::new()
        .beside(CitizensFacade::join_points())
        .beside(StaffFacade::join_points())
        .beside(GuideFacade::join_points())
}

/// The methods that take many records. They report on each, so one bad record refuses no other.
fn bulk() -> Pointcut {
    method(StaffFacade::IMPORT_COMPLAINTS)
        .or(method(StaffFacade::PREVIEW_COMPLAINTS))
        .or(method(GuideFacade::IMPORT_HEALTH_UNITS))
        .or(method(GuideFacade::PREVIEW_HEALTH_UNITS))
        .or(method(GuideFacade::IMPORT_DISEASES))
        .or(method(GuideFacade::PREVIEW_DISEASES))
}

fn filing_limit(settings: &Settings) -> Option<Throttle> {
    (settings.rate_limit > 0).then(|| Throttle::per_minute(settings.rate_limit))
}

fn guessing_limit(settings: &Settings) -> Option<Throttle> {
    filing_limit(settings).map(|limit| limit.counting_only(FaultKind::Unauthenticated))
}

fn password_change_limit(settings: &Settings) -> Option<Throttle> {
    filing_limit(settings)
        .map(|limit| limit.counting_only(FaultKind::Invalid).counting_principals())
}
