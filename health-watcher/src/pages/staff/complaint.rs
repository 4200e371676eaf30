//! One complaint: reading it with its history, and editing it.

use askama::Template;
use axum::extract::Path;
use health_watcher_business::{Action, Complaint, Error, HistoryEntry, Situation, Staff};
use tower_aspects::Model;
use tower_aspects::model::Id;
use tower_aspects::model::reflect::{self, Field, Segment, View};
use tower_aspects_distribution::forms::{Form, Posted};

use super::selection::Actions;
use crate::pages::State;
use crate::pages::aspects::Notice;
use crate::pages::badge::Badged;
use crate::pages::calendar::Calendar;
use crate::pages::frame::{Answer, FormPage, page};
use crate::pages::wording;

type LabelledValues = Vec<(String, String)>;

#[derive(Template)]
#[template(path = "staff/complaint.html")]
struct ComplaintPage<'a> {
    complaint: &'a Complaint,
    details: LabelledValues,
    address: LabelledValues,
    reporter: LabelledValues,
    actions: Option<Actions<'a>>,
    calendar: &'a Calendar,
}

/// The fields that have a value, so that a new field of the model shows with no change here.
fn labelled_values(value: View<'_>) -> LabelledValues {
    match value {
        View::Enum(choice) => labelled_values(choice.payload()),
        View::Record(fields) => {
            let labelled =
                |(at, field): (usize, &Field)| Some((field.label(), fields.field(at).to_text()?));
            fields.record().fields.iter().enumerate().filter_map(labelled).collect()
        }
        _ => LabelledValues::new(),
    }
}

/// The label of the field that a history entry changed, or its path if the model no longer has it.
fn changed_field(entry: &HistoryEntry) -> String {
    let name = entry.field.as_deref().unwrap_or_default();
    let path = reflect::Path::parse(Complaint::SHAPE, name).ok();
    match path.and_then(|path| path.segments(Complaint::SHAPE).last()) {
        Some(Segment::Field(field)) => field.label(),
        _ => name.to_owned(),
    }
}

fn address_of(id: Id<Complaint>) -> String {
    format!("/staff/complaints/{id}")
}

pub async fn show(state: State, Path(id): Path<Id<Complaint>>) -> Answer {
    let (complaint, here) = (state.staff.get_complaint(id).await?, address_of(id));
    let actions = match complaint.situation {
        Situation::Closed => None,
        _ => Some(Actions::on(&state, std::slice::from_ref(&complaint), &here).await?),
    };
    let content = ComplaintPage {
        complaint: &complaint,
        details: labelled_values(complaint.details.view()),
        address: labelled_values(complaint.address.view()),
        reporter: labelled_values(complaint.reporter.view()),
        actions,
        calendar: &state.calendar,
    };
    page(&format!("Complaint {id}"), &content)
}

fn form_for(complaint: &Complaint) -> Form<Complaint> {
    wording::for_complaint(Form::editing(complaint))
        .only_field(Complaint::DESCRIPTION)
        .only_field(Complaint::CATEGORY)
        .only_field(Complaint::ADDRESS)
        .only_field(Complaint::DETAILS)
        .submit("Save")
}

fn edit_page(id: Id<Complaint>, form: Form<Complaint>) -> Answer {
    let (title, back) = (format!("Edit complaint {id}"), format!("Complaint {id}"));
    let lead =
        "The history keeps each change. Whoever has the tracking code can read the description.";
    FormPage::new(&title, lead).back(&address_of(id), &back).show(form)
}

pub async fn edit(state: State, Path(id): Path<Id<Complaint>>) -> Answer {
    let complaint = state.staff.get_complaint(id).await?;
    if complaint.situation == Situation::Closed {
        return Err(Error::Closed { id }.into());
    }
    edit_page(id, form_for(&complaint))
}

pub async fn save(state: State, Path(id): Path<Id<Complaint>>, posted: Posted) -> Answer {
    let complaint = state.staff.get_complaint(id).await?;
    let mut form = form_for(&complaint);
    let change = form.read_change(&posted);
    if complaint.situation == Situation::Closed {
        // Otherwise the form would advise saving again, which cannot work.
        form.refuse(&Error::Closed { id }.into());
    } else if let Ok(change) = change {
        // The change is empty if this post repeats one that another server has saved.
        let saved = match change.fields() {
            [] => Ok(()),
            _ => state.staff.update_complaint(change).await.map(drop),
        };
        match saved {
            Ok(()) => return Ok(Notice::Saved.at(&address_of(id))),
            Err(error) => form.refuse(&error.into()),
        }
    }
    edit_page(id, form)
}
