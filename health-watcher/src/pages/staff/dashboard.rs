use askama::Template;
use health_watcher_business::{Band, Dashboard, Outbreak, Place, Staff};

use super::charts::{BandChart, WeeklyChart, total};
use super::queue;
use crate::pages::State;
use crate::pages::frame::{Answer, page};
use crate::pages::listing::Parameters;

#[derive(Template)]
#[template(path = "staff/dashboard.html")]
struct Overview<'a> {
    figures: &'a Dashboard,
    headlines: [Headline; 4],
    weekly: WeeklyChart<'a>,
    backlog: BandChart<'a>,
    time_to_close: BandChart<'a>,
}

struct Headline {
    label: &'static str,
    figure: String,
    note: String,
}

pub async fn show(site: State, parameters: Parameters) -> Answer {
    let until = parameters.parse("until", "a date such as 2024-03-31")?;
    let figures = site.staff.dashboard(until).await?;
    let content = Overview {
        figures: &figures,
        headlines: headlines(&figures),
        weekly: WeeklyChart::new(&figures.weeks),
        backlog: BandChart::new("Complaints that are not closed, by age", &figures.backlog),
        time_to_close: BandChart::new(
            "Closed complaints, by the time taken",
            &figures.time_to_close,
        ),
    };
    page("Dashboard", &content)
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
    Parameters::at(queue::ADDRESS)
        .with("q", name)
        .with("situation", "all")
        .with("kind", "food")
        .with("from", outbreak.from)
        .with("to", outbreak.to)
        .address()
}
