//! Assigning, suspending, resuming and closing. One complaint is a selection of one.

use askama::Template;
use axum::response::IntoResponse;
use health_watcher_business::{Complaint, Decision, Employee, Error, Situation, Staff, TEXT_LIMIT};
use tower_aspects::model::{Criteria, Id, Ref};
use tower_aspects::{Fault, FaultKind, Tracked};
use tower_aspects_distribution::forms::{FormKey, Posted};
use tower_aspects_distribution::http::Problem;

use super::rows::Rows;
use crate::pages::aspects::{Notice, staff_address};
use crate::pages::frame::{Answer, page};
use crate::pages::listing::{Parameters, Select};
use crate::pages::{PageState, State};

const MAX_SELECTED: u32 = 1_000;
/// A refused opinion of more characters than this is not shown again.
const MAX_ECHOED: usize = 20_000;

/// The forms that act on complaints.
#[derive(Template)]
#[template(path = "staff/actions.html")]
pub(super) struct Actions<'a> {
    /// The selected complaints that are not closed.
    complaints: Vec<&'a Complaint>,
    attendant: Select,
    opinion: &'a str,
    back: &'a str,
    key: FormKey,
}

impl askama::filters::HtmlSafe for Actions<'_> {}

impl<'a> Actions<'a> {
    pub async fn on(
        state: &PageState,
        complaints: &'a [Complaint],
        back: &'a str,
    ) -> Result<Self, Problem> {
        let complaints: Vec<_> =
            complaints.iter().filter(|one| one.situation != Situation::Closed).collect();
        let shared = complaints.first().and_then(|first| first.attendant.as_ref());
        let shared = shared
            .filter(|&shared| complaints.iter().all(|one| one.attendant.as_ref() == Some(shared)));
        let attendants = state.staff.list_attendants().await?;
        // A deactivated attendant is no longer an option, so is not preselected.
        let shared = shared.map(Ref::id).filter(|id| attendants.iter().any(|one| one.id == *id));
        let attendant = Select::new(
            "attendant",
            "Attendant",
            shared.map(|id| id.to_string()).unwrap_or_default(),
        )
        .of([("", "Nobody")])
        .of(attendants.into_iter().map(|employee| (employee.id, employee.name)));
        Ok(Self { complaints, attendant, opinion: "", back, key: FormKey::random()? })
    }

    fn any_is(&self, situation: Situation) -> bool {
        self.complaints.iter().any(|complaint| complaint.situation == situation)
    }
}

#[derive(Template)]
#[template(path = "staff/selection.html")]
struct Selection<'a> {
    rows: Rows<'a>,
    actions: Actions<'a>,
    refusal: Option<String>,
}

fn unreadable(what: &str) -> Fault {
    Fault::new(FaultKind::Unreadable, format!("The form does not name {what}."))
}

async fn selected<'a>(
    state: &PageState,
    ids: impl Iterator<Item = &'a str>,
) -> Result<Vec<Complaint>, Problem> {
    let ids: Result<Vec<Id<Complaint>>, _> = ids.map(str::parse).collect();
    let mut ids = ids.map_err(|_| unreadable("complaints by their numbers"))?;
    ids.sort();
    ids.dedup();
    if ids.len() > MAX_SELECTED as usize {
        return Err(Fault::new(
            FaultKind::TooLarge,
            format!("Select at most {MAX_SELECTED} complaints."),
        )
        .into());
    }
    let criteria =
        Criteria::from(Complaint::ID.one_of(ids.clone())).page_size(MAX_SELECTED).cursor("");
    let found = state.staff.list_complaints(criteria).await?.items;
    match ids.iter().find(|id| found.iter().all(|complaint| complaint.id != **id)) {
        Some(id) => {
            Err(Fault::new(FaultKind::NotFound, format!("There is no complaint {id}.")).into())
        }
        None => Ok(found),
    }
}

async fn posted_selection(state: &PageState, posted: &Posted) -> Result<Vec<Complaint>, Problem> {
    let complaints = selected(state, posted.all("id")).await?;
    if complaints.is_empty() { Err(unreadable("any complaint").into()) } else { Ok(complaints) }
}

fn back(posted: &Posted) -> &str {
    staff_address(posted.get("back").unwrap_or_default())
}

fn selection_page(
    state: &PageState,
    complaints: &[Complaint],
    actions: Actions<'_>,
    refusal: Option<String>,
) -> Answer {
    let rows = Rows { complaints, selectable: false, calendar: &state.calendar };
    page("Selected complaints", &Selection { rows, actions, refusal })
}

pub async fn show(state: State, parameters: Parameters) -> Answer {
    let ids: Vec<_> =
        parameters.pairs().filter(|(name, _)| *name == "id").map(|(_, id)| id).collect();
    let complaints = selected(&state, ids.into_iter()).await?;
    let actions = Actions::on(&state, &complaints, staff_address(parameters.get("back"))).await?;
    selection_page(&state, &complaints, actions, None)
}

/// Only edits the tracked complaints. The route's `SyncRemote` aspect sends the edits, all or none,
/// before the redirect.
pub async fn assign(state: State, posted: Posted) -> Answer {
    let attendant =
        posted.get("attendant").filter(|id| !id.is_empty()).map(str::parse::<Id<Employee>>);
    let attendant = attendant.transpose().map_err(|_| unreadable("an employee"))?;
    for mut complaint in posted_selection(&state, &posted).await? {
        // The version that the employee saw, so that a colleague's assignment is not overwritten unseen.
        let seen =
            posted.get(&format!("version.{}", complaint.id)).and_then(|seen| seen.parse().ok());
        complaint.version = seen.ok_or_else(|| unreadable("each complaint’s version"))?;
        Tracked::new(complaint).edit().attendant = attendant.map(Ref::from);
    }
    Ok(Notice::Assigned.at(back(&posted)))
}

pub async fn close(state: State, posted: Posted) -> Answer {
    let opinion = posted.get("opinion").unwrap_or_default().trim().to_owned();
    decide(&state, &posted, Decision::Close { opinion }).await
}

pub async fn suspend(state: State, posted: Posted) -> Answer {
    decide(&state, &posted, Decision::Suspend).await
}

pub async fn resume(state: State, posted: Posted) -> Answer {
    decide(&state, &posted, Decision::Resume).await
}

async fn decide(state: &PageState, posted: &Posted, decision: Decision) -> Answer {
    let complaints = posted_selection(state, posted).await?;
    let (notice, already) = match decision {
        Decision::Suspend => (Notice::Suspended, Some(Situation::Suspended)),
        Decision::Resume => (Notice::Resumed, Some(Situation::Open)),
        Decision::Close { .. } => (Notice::Closed, None),
    };
    // A selection may mix open and suspended complaints; those that are already as asked stay so.
    let ids: Vec<_> =
        complaints.iter().filter(|one| Some(one.situation) != already).map(|one| one.id).collect();
    if ids.is_empty() {
        return Ok(notice.at(back(posted)));
    }
    let Err(error) = state.staff.decide_complaints(ids, decision).await else {
        return Ok(notice.at(back(posted)));
    };
    let opinion = posted.get("opinion").unwrap_or_default();
    let (mut refusal, length) = (refusal_message(&error), opinion.trim().chars().count());
    if length > TEXT_LIMIT {
        refusal += &format!(" It has {length}, so cut {}.", length - TEXT_LIMIT);
    }
    let is_echoed = opinion.chars().count() <= MAX_ECHOED;
    if !is_echoed {
        refusal += " It is too long to show again.";
    }
    let actions = Actions::on(state, &complaints, back(posted)).await?;
    let actions = Actions { opinion: if is_echoed { opinion } else { "" }, ..actions };
    let problem = Problem::from(error);
    Ok((problem.status(), selection_page(state, &complaints, actions, Some(refusal))?)
        .into_response())
}

fn refusal_message(error: &Error) -> String {
    match error {
        Error::Fault(fault) if fault.violations().iter().any(|it| it.facet == "idempotency") => {
            "Nothing was changed: this form was sent before, with other values.".to_owned()
        }
        Error::Fault(fault) if fault.kind() == FaultKind::Invalid => {
            let reasons: Vec<_> =
                fault.violations().iter().map(|broken| broken.message.as_str()).collect();
            format!("Nothing was changed. Check the opinion: {}", reasons.join(" "))
        }
        Error::Fault(fault) => fault.message().to_owned(),
        rule => format!("Nothing was changed. {rule}"),
    }
}
