//! The pages. They hold only facade handles, so they run the same beside the store and on a web tier.

mod accounts;
pub(crate) mod aspects;
mod assets;
mod badge;
mod calendar;
mod citizens;
pub(crate) mod error;
mod frame;
mod guide;
mod listing;
mod staff;
mod tables;
mod wording;

use std::sync::Arc;

use health_watcher_business::{CitizensFacade, GuideFacade, StaffFacade};
use jiff::tz::TimeZone;
use tower_aspects::Handle;
use tower_aspects_distribution::http::{Routes, TrustedProxies};

use crate::facades::Facades;
pub use crate::wiring::routers::pages as router;
use calendar::Calendar;

const QUEUE_ADDRESS: &str = "/staff/complaints";

/// What the pages need to know of the server.
#[derive(Clone, Debug)]
pub struct PageSettings {
    /// The zone in which times are shown and days begin.
    pub zone: TimeZone,
    /// Whether the server speaks TLS, so that the session cookie is never sent without it.
    pub secure: bool,
    /// The proxies whose forwarded client addresses are believed.
    pub proxies: TrustedProxies,
}

/// The state of every handler.
pub(crate) struct PageState {
    citizens: Handle<CitizensFacade>,
    staff: Handle<StaffFacade>,
    guide: Handle<GuideFacade>,
    calendar: Calendar,
    secure: bool,
}

type State = axum::extract::State<Arc<PageState>>;

/// Every page, and the answer to any address that nothing else serves.
pub(crate) fn routes(facades: &Facades, settings: &PageSettings) -> anyhow::Result<Routes> {
    let state = PageState {
        citizens: facades.citizens.clone(),
        staff: facades.staff.clone(),
        guide: facades.guide.clone(),
        calendar: Calendar::new(settings.zone.clone()),
        secure: settings.secure,
    };
    Ok(handlers().merge(tables::editor(&state).routes()?).with_state(Arc::new(state)))
}

/// The pages but for the guide's editor. Their join points are known before any facade is woven.
pub(crate) fn handlers() -> Routes<Arc<PageState>> {
    use staff::{complaint, dashboard, queue, selection};

    Routes::new()
        .get("/", citizens::home)
        .get("/report", citizens::report)
        .post("/report", citizens::file)
        .get("/filed", citizens::filed)
        .get("/track", citizens::track)
        .get("/guide", async || axum::response::Redirect::to("/guide/units"))
        .get("/guide/units", guide::units)
        .get("/guide/units/{id}", guide::unit)
        .get("/guide/specialties", guide::specialties)
        .get("/guide/diseases", guide::diseases)
        .get("/guide/diseases/{id}", guide::disease)
        .get("/staff", async || axum::response::Redirect::to(QUEUE_ADDRESS))
        .get("/staff/sign-in", accounts::sign_in::show)
        .post("/staff/sign-in", accounts::sign_in::submit)
        .post("/staff/sign-out", accounts::sign_in::sign_out)
        .get("/staff/password", accounts::password::show)
        .post("/staff/password", accounts::password::change)
        .get("/staff/dashboard", dashboard::show)
        .get("/staff/complaints", queue::show)
        .get("/staff/complaints.csv", queue::download)
        .get("/staff/complaints/selection", selection::show)
        .post("/staff/complaints/selection/assign", selection::assign)
        .post("/staff/complaints/selection/close", selection::close)
        .post("/staff/complaints/selection/suspend", selection::suspend)
        .post("/staff/complaints/selection/resume", selection::resume)
        .get("/staff/complaints/{id}", complaint::show)
        .get("/staff/complaints/{id}/edit", complaint::edit)
        .post("/staff/complaints/{id}/edit", complaint::save)
        .get("/staff/employees", accounts::employees::list)
        .get("/staff/employees/new", accounts::employees::blank)
        .post("/staff/employees/new", accounts::employees::add)
        .get("/staff/employees/{id}", accounts::employees::edit)
        .post("/staff/employees/{id}", accounts::employees::save)
        .get("/staff/employees/{id}/password", accounts::password::show_reset)
        .post("/staff/employees/{id}/password", accounts::password::reset)
        .get("/assets/site.css", assets::stylesheet)
        .get("/assets/icon.svg", assets::icon)
        .not_found("/staff")
        .not_found("/")
}
