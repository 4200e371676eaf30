use axum::response::IntoResponse;
use health_watcher_business::{Disease, HealthUnit, Specialty, Symptom};
use tower_aspects_distribution::forms::Editor;

use super::aspects::{CSRF_FIELD, csrf_token};
use super::{Site, frame};

/// The maintenance pages of the health guide's four tables.
pub(super) fn editor(site: &Site) -> Editor {
    Editor::new("/staff/tables", |_, screen| {
        frame::framed(&screen.title, &screen.body).into_response()
    })
    .hidden(|_| vec![(CSRF_FIELD.to_owned(), csrf_token())])
    .time_zone(site.calendar.zone().clone())
    .expose::<HealthUnit>("health-units", &site.guide)
    .expose::<Specialty>("specialties", &site.guide)
    .expose::<Disease>("diseases", &site.guide)
    .expose::<Symptom>("symptoms", &site.guide)
}
