use askama::Template;
use health_watcher_business::{Band, Complaint, Dashboard, Error, Outbreak, Place, Staff};
use tower_aspects::model::{Criteria, Date};

use super::charts::{BandChart, WeeklyChart, total};
use crate::pages::frame::{Answer, page};
use crate::pages::listing::Parameters;
use crate::pages::{PageState, State};

#[derive(Template)]
#[template(path = "staff/dashboard.html")]
struct Overview<'a> {
    figures: &'a Dashboard,
    headlines: [Headline; 4],
    weekly: WeeklyChart<'a>,
    /// Where to look instead when these weeks are empty, as they are after an old file is imported.
    latest: Option<Date>,
    backlog: BandChart<'a>,
    time_to_close: BandChart<'a>,
}

struct Headline {
    label: &'static str,
    figure: String,
    note: String,
}

pub async fn show(state: State, parameters: Parameters) -> Answer {
    let until = parameters.parse("until", "a date such as 2024-03-31")?;
    let figures = state.staff.dashboard(until).await?;
    let weekly = WeeklyChart::new(&figures.weeks);
    let content = Overview {
        figures: &figures,
        headlines: headlines(&figures),
        latest: if weekly.is_empty() { latest_day(&state).await? } else { None },
        weekly,
        backlog: BandChart::new("Complaints that are not closed, by age", &figures.backlog),
        time_to_close: BandChart::new(
            "Closed complaints, by the time taken",
            &figures.time_to_close,
        ),
    };
    page("Dashboard", &content)
}

async fn latest_day(state: &PageState) -> Result<Option<Date>, Error> {
    let newest = Criteria::new().sort(Complaint::OPENED_AT.descending()).page_size(1).cursor("");
    let found = state.staff.list_complaints(newest).await?;
    Ok(found.items.first().map(|one| state.calendar.zone().to_datetime(one.opened_at).date()))
}

fn headlines(figures: &Dashboard) -> [Headline; 4] {
    let at_least = |bands: &[Band], days| -> u64 {
        bands.iter().filter(|band| band.from_days >= days).map(|band| band.count).sum()
    };
    let mut latest = figures.weeks.iter().rev().map(total);
    let (this_week, last_week) = (latest.next().unwrap_or(0), latest.next().unwrap_or(0));
    let (waiting, overdue) = (at_least(&figures.backlog, 0), at_least(&figures.backlog, 30));
    let (closed, slow) = (at_least(&figures.time_to_close, 0), at_least(&figures.time_to_close, 7));
    let headline =
        |label, figure: &dyn ToString, note| Headline { label, figure: figure.to_string(), note };
    let filed: u64 = figures.weeks.iter().map(total).sum();
    [
        headline("Filed this week", &this_week, format!("{last_week} the week before")),
        headline("Not yet closed", &waiting, format!("{overdue} for 30 days or more")),
        headline("Closed in twelve weeks", &closed, format!("{filed} filed in that time")),
        headline(
            "Closed within a week",
            &share(closed - slow, closed),
            format!("{} of {closed}", closed - slow),
        ),
    ]
}

fn share(part: u64, whole: u64) -> String {
    (part * 100 + whole / 2)
        .checked_div(whole)
        .map_or("–".to_owned(), |percent| format!("{percent}%"))
}

fn complaints_of(outbreak: &Outbreak) -> String {
    // The queue's search takes no more than this, and an imported street can be longer.
    let name: String = outbreak.name.chars().take(200).collect();
    Parameters::at(crate::pages::QUEUE_ADDRESS)
        .with("q", name)
        .with("situation", "all")
        .with("kind", "food")
        .with("from", outbreak.from)
        .with("to", outbreak.to)
        .address()
}
