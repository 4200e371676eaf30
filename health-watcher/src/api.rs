//! The REST routes. `openapi.json` is generated from this table.

use health_watcher_business::{Access, CitizensFacade, GuideFacade, StaffFacade};
use tower_aspects::pointcut::{annotated_where, commands, with_secrets};
use tower_aspects_distribution::rest::Api;

pub use crate::wiring::routers::rest as router;

const DESCRIPTION: &str = "Complaints about public health, and a guide to health units and diseases. \
                           Staff get a bearer token from `POST /api/tokens`.";

/// Which route calls which method.
pub fn table() -> Api {
    Api::new("Health Watcher", "1")
        .description(DESCRIPTION)
        .authenticated(annotated_where(|access: &Access| *access != Access::Anyone))
        .idempotent(commands().and(!with_secrets()))
        .docs("/api/docs", "/api/openapi.json")
        .create("/api/complaints", CitizensFacade::FILE_COMPLAINT)
        .get("/api/track/{code}", CitizensFacade::TRACK_COMPLAINT)
        .list("/api/complaints", StaffFacade::LIST_COMPLAINTS)
        .get("/api/complaints/{id}", StaffFacade::GET_COMPLAINT)
        .patch("/api/complaints/{id}", StaffFacade::UPDATE_COMPLAINT)
        .action("/api/complaints/{id}/close", StaffFacade::CLOSE_COMPLAINT)
        .action("/api/complaints/{id}/suspend", StaffFacade::SUSPEND_COMPLAINT)
        .action("/api/complaints/{id}/resume", StaffFacade::RESUME_COMPLAINT)
        .get("/api/dashboard", StaffFacade::DASHBOARD)
        .create("/api/tokens", StaffFacade::SIGN_IN)
        .delete("/api/tokens/current", StaffFacade::SIGN_OUT)
        .get("/api/me", StaffFacade::CURRENT_EMPLOYEE)
        .action("/api/me/password", StaffFacade::CHANGE_PASSWORD)
        .list("/api/employees", StaffFacade::LIST_EMPLOYEES)
        .create("/api/employees", StaffFacade::ADD_EMPLOYEE)
        .get("/api/employees/{id}", StaffFacade::GET_EMPLOYEE)
        .patch("/api/employees/{id}", StaffFacade::UPDATE_EMPLOYEE)
        .list("/api/health-units", GuideFacade::LIST_HEALTH_UNITS)
        .create("/api/health-units", GuideFacade::CREATE_HEALTH_UNIT)
        .get("/api/health-units/{id}", GuideFacade::GET_HEALTH_UNIT)
        .patch("/api/health-units/{id}", GuideFacade::UPDATE_HEALTH_UNIT)
        .delete("/api/health-units/{id}", GuideFacade::DELETE_HEALTH_UNIT)
        .list("/api/specialties", GuideFacade::LIST_SPECIALTIES)
        .create("/api/specialties", GuideFacade::CREATE_SPECIALTY)
        .get("/api/specialties/{id}", GuideFacade::GET_SPECIALTY)
        .patch("/api/specialties/{id}", GuideFacade::UPDATE_SPECIALTY)
        .delete("/api/specialties/{id}", GuideFacade::DELETE_SPECIALTY)
        .list("/api/diseases", GuideFacade::LIST_DISEASES)
        .create("/api/diseases", GuideFacade::CREATE_DISEASE)
        .get("/api/diseases/{id}", GuideFacade::GET_DISEASE)
        .patch("/api/diseases/{id}", GuideFacade::UPDATE_DISEASE)
        .delete("/api/diseases/{id}", GuideFacade::DELETE_DISEASE)
        .list("/api/symptoms", GuideFacade::LIST_SYMPTOMS)
        .create("/api/symptoms", GuideFacade::CREATE_SYMPTOM)
        .get("/api/symptoms/{id}", GuideFacade::GET_SYMPTOM)
        .patch("/api/symptoms/{id}", GuideFacade::UPDATE_SYMPTOM)
        .delete("/api/symptoms/{id}", GuideFacade::DELETE_SYMPTOM)
}
