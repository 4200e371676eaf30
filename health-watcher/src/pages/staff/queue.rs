//! The queue. Its search, filters, order and page are all in the address.

use askama::Template;
use axum::body::Body;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use health_watcher_business::{Complaint, Situation, Staff};
use jiff::tz::TimeZone;
use tower_aspects::model::Criteria;
use tower_aspects::{Fault, flow};

use super::rows::Rows;
use crate::export;
use crate::pages::State;
use crate::pages::aspects::Viewer;
use crate::pages::frame::{Answer, page};
use crate::pages::listing::{Pager, Parameters, Select};

/// The parameters that the page's own controls set. Any other is a filter as REST takes it.
const CONTROLS: [&str; 9] =
    ["q", "situation", "kind", "attendant", "from", "to", "sortBy", "page", "cursor"];

const NEWEST_FIRST: &str = "-openedAt";
const ORDERS: [(&str, &str); 5] = [
    (NEWEST_FIRST, "Newest first"),
    ("openedAt", "Oldest first"),
    ("-details.food.sick", "Most people ill"),
    ("address.street", "Street"),
    ("attendant.name", "Attendant"),
];

#[derive(Template)]
#[template(path = "staff/queue.html")]
struct Queue<'a> {
    parameters: &'a Parameters,
    selects: [Select; 3],
    sort: Select,
    other_filters: Vec<(&'a str, &'a str)>,
    rows: Rows<'a>,
    pager: Pager,
    here: String,
    in_every_situation: String,
    download: String,
}

impl Queue<'_> {
    /// The complaints on this page that can still change.
    fn changeable(&self) -> impl Iterator<Item = &Complaint> {
        self.rows.complaints.iter().filter(|complaint| complaint.situation != Situation::Closed)
    }

    /// The URL that selects every changeable row. A "select all" checkbox would need JavaScript.
    fn selection_of_all(&self) -> String {
        let selection = Parameters::at("/staff/complaints/selection").with("back", &self.here);
        let ids: String = self.changeable().map(|one| format!("&id={}", one.id)).collect();
        selection.address() + &ids
    }
}

fn other_filters(parameters: &Parameters) -> impl Iterator<Item = (&str, &str)> {
    parameters.pairs().filter(|(name, _)| !CONTROLS.contains(name))
}

fn criteria(parameters: &Parameters, zone: &TimeZone) -> Result<Criteria<Complaint>, Fault> {
    let own = CONTROLS.into_iter().filter_map(|control| match (control, parameters.get(control)) {
        ("situation", "") => Some(("situation", "open".to_owned())),
        ("sortBy", "") => Some(("sortBy", NEWEST_FIRST.to_owned())),
        (_, "") | ("situation", "all") | ("q" | "page" | "cursor", _) => None,
        ("attendant", "none") => Some(("attendant.id", "null:true".to_owned())),
        ("attendant", id) => Some(("attendant.id", id.to_owned())),
        ("from", day) => Some(("openedAt", format!("gte:{day}"))),
        ("to", day) => Some(("openedAt", format!("lte:{day}"))),
        (name, value) => Some((name, value.to_owned())),
    });
    let other_filters = other_filters(parameters).map(|(name, value)| (name, value.to_owned()));
    Ok(Criteria::read(own.chain(other_filters), zone)?)
}

pub async fn show(state: State, parameters: Parameters) -> Answer {
    let (text, criteria) = (parameters.get("q"), criteria(&parameters, state.calendar.zone())?);
    // Page numbers need a count, which reads every match. So broad views page by cursor.
    let is_broad =
        parameters.pairs().all(|(name, _)| matches!(name, "situation" | "sortBy" | "cursor"));
    let criteria = if is_broad {
        criteria.cursor(parameters.get("cursor"))
    } else {
        parameters.numbered(criteria)?
    };
    let found = match text {
        "" => state.staff.list_complaints(criteria).await?,
        _ => state.staff.search_complaints(text.to_owned(), criteria).await?,
    };
    let me = flow::get::<Viewer>().map(|viewer| viewer.employee.id);
    let (mine, others): (Vec<_>, Vec<_>) = state
        .staff
        .list_attendants()
        .await?
        .into_iter()
        .partition(|employee| Some(employee.id) == me);
    let select = |name, label| Select::new(name, label, parameters.get(name));
    let situations =
        [("open", "Open"), ("suspended", "Suspended"), ("closed", "Closed"), ("all", "Any")];
    let content = Queue {
        parameters: &parameters,
        selects: [
            select("situation", "Situation").of(situations),
            select("kind", "Kind").of([
                ("", "Any"),
                ("food", "Food"),
                ("animal", "Animal"),
                ("special", "Special"),
            ]),
            select("attendant", "Attendant")
                .of([("", "Anyone"), ("none", "Unassigned")])
                .of(mine.iter().map(|employee| (employee.id, "Me")))
                .of(others.into_iter().map(|employee| (employee.id, employee.name))),
        ],
        sort: select("sortBy", "Sort by").of(ORDERS),
        other_filters: other_filters(&parameters).collect(),
        rows: Rows { complaints: &found.items, selectable: true, calendar: &state.calendar },
        pager: Pager::new(&found, &parameters),
        here: parameters.address(),
        in_every_situation: parameters.first_page().with("situation", "all").address(),
        download: parameters.first_page().address_at("/staff/complaints.csv"),
    };
    page("Queue", &content)
}

/// Every page of the queue as it is filtered, streamed.
pub async fn download(state: State, parameters: Parameters) -> Answer {
    let criteria = criteria(&parameters, state.calendar.zone())?;
    let rows =
        export::matching(state.staff.clone(), parameters.get("q").to_owned(), criteria).await?;
    let body = Body::from_stream(stream::iter([Ok(export::BYTE_ORDER_MARK.to_vec())]).chain(rows));
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8"),
        (CONTENT_DISPOSITION, "attachment; filename=\"complaints.csv\""),
    ];
    Ok((headers, body).into_response())
}
