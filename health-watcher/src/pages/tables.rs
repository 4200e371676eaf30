use axum::response::IntoResponse;
use health_watcher_business::{Complaint, Employee, GuideFacade, Situation, StaffFacade};
use tower_aspects::model::Criteria;
use tower_aspects_distribution::forms::{Crud, Editor};

use super::aspects::{CSRF_FIELD, csrf_token};
use super::{PageState, QUEUE_ADDRESS, frame};

/// The maintenance pages of the health guide's four tables, and Problems.
pub(super) fn editor(state: &PageState) -> Editor {
    let health_units = Crud::new(GuideFacade::LIST_HEALTH_UNITS, GuideFacade::GET_HEALTH_UNIT)
        .create(GuideFacade::CREATE_HEALTH_UNIT)
        .update(GuideFacade::UPDATE_HEALTH_UNIT)
        .delete(GuideFacade::DELETE_HEALTH_UNIT);
    let specialties = Crud::new(GuideFacade::LIST_SPECIALTIES, GuideFacade::GET_SPECIALTY)
        .create(GuideFacade::CREATE_SPECIALTY)
        .update(GuideFacade::UPDATE_SPECIALTY)
        .delete(GuideFacade::DELETE_SPECIALTY);
    let diseases = Crud::new(GuideFacade::LIST_DISEASES, GuideFacade::GET_DISEASE)
        .create(GuideFacade::CREATE_DISEASE)
        .update(GuideFacade::UPDATE_DISEASE)
        .delete(GuideFacade::DELETE_DISEASE);
    let symptoms = Crud::new(GuideFacade::LIST_SYMPTOMS, GuideFacade::GET_SYMPTOM)
        .create(GuideFacade::CREATE_SYMPTOM)
        .update(GuideFacade::UPDATE_SYMPTOM)
        .delete(GuideFacade::DELETE_SYMPTOM);
    let complaints = Crud::new(StaffFacade::LIST_COMPLAINTS, StaffFacade::GET_COMPLAINT);
    let employees = Crud::new(StaffFacade::LIST_EMPLOYEES, StaffFacade::GET_EMPLOYEE);
    // A closed complaint cannot be edited, and one from another system may be incomplete.
    let mendable = Complaint::SITUATION.neq(Situation::Closed).and(Complaint::REFERENCE.absent());
    Editor::new("/staff/tables", |_, screen| {
        frame::framed(&screen.title, &screen.body).into_response()
    })
    .hidden(|_| vec![(CSRF_FIELD.to_owned(), csrf_token())])
    .time_zone(state.calendar.zone().clone())
    .expose_with("health-units", &state.guide, health_units)
    .expose_with("specialties", &state.guide, specialties)
    .expose_with("diseases", &state.guide, diseases)
    .expose_with("symptoms", &state.guide, symptoms)
    .check(QUEUE_ADDRESS, &state.staff, complaints, mendable)
    .check("/staff/employees", &state.staff, employees, Criteria::<Employee>::new())
}
