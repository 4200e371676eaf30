use askama::Template;
use health_watcher_business::{Complaint, Details, Situation};

use crate::pages::badge::Badged;
use crate::pages::calendar::Calendar;

/// Complaints as a table. It reads each one's attendant, and nothing else that is deferred.
#[derive(Template)]
#[template(path = "staff/rows.html")]
pub(super) struct Rows<'a> {
    pub complaints: &'a [Complaint],
    pub selectable: bool,
    pub calendar: &'a Calendar,
}

impl askama::filters::HtmlSafe for Rows<'_> {}

fn address_parts(complaint: &Complaint) -> impl Iterator<Item = &str> {
    let establishment = match &complaint.details {
        Details::Food(food) => food.establishment.as_deref(),
        _ => None,
    };
    establishment.into_iter().chain(complaint.address.street.as_deref())
}
