//! Filing a complaint and following it.

use askama::Template;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect};
use health_watcher_business::{
    Address, Animal, Citizens, Details, Draft, Error, Food, Progress, Reporter, Situation, Special,
    TrackingCode,
};
use tower_aspects::flow::{Flow, IdempotencyKey};
use tower_aspects_distribution::forms::{Form, Posted};
use tower_aspects_distribution::http::Problem;

use super::State;
use super::badge::Badged;
use super::calendar::Calendar;
use super::frame::{Answer, FormPage, page};
use super::listing::Parameters;
use super::wording;

#[derive(Template)]
#[template(path = "citizens/home.html")]
struct Home;

#[derive(Template)]
#[template(path = "citizens/filed.html")]
struct Receipt {
    code: TrackingCode,
}

#[derive(Template)]
#[template(path = "citizens/track.html")]
struct Tracking<'a> {
    code: String,
    progress: Option<Progress>,
    calendar: &'a Calendar,
}

pub(super) async fn home() -> Answer {
    page("Report a risk to public health", &Home)
}

pub(super) async fn report(parameters: Parameters) -> Answer {
    let details = match parameters.get("kind") {
        "animal" => Details::Animal(Animal::default()),
        "special" => Details::Special(Special::default()),
        _ => Details::Food(Food::default()),
    };
    let draft =
        Draft { description: String::new(), address: Address::default(), details, reporter: None };
    show(Form::showing(&draft))
}

pub(super) async fn file(state: State, posted: Posted) -> Answer {
    let mut form = Form::<Draft>::new();
    if let Ok(draft) = form.read(&posted) {
        // A form that release 0.1 drew may still be open in a browser. It has its key here.
        let older_key = posted.get("key").and_then(|key| IdempotencyKey::new(key).ok());
        let flow = older_key.into_iter().fold(Flow::current(), Flow::with);
        match flow.scope(state.citizens.file_complaint(draft)).await.map_err(Problem::from) {
            Ok(filed) => {
                return Ok(Redirect::to(&format!("/filed?code={}", filed.code)).into_response());
            }
            Err(problem) => form.refuse(&problem),
        }
    }
    show(form)
}

fn show(form: Form<Draft>) -> Answer {
    let form = wording::for_draft(form)
        .already_sent(
            "This is not filed yet: a different complaint was already filed with this form. \
             Send it again to file this as a second complaint.",
        )
        .action("/report")
        .autocomplete_for(Draft::REPORTER.then(Reporter::NAME), "name")
        .autocomplete_for(Draft::REPORTER.then(Reporter::EMAIL), "email")
        .autocomplete_for(Draft::REPORTER.then(Reporter::PHONE), "tel")
        .submit("File the complaint");
    let lead = "Tell us what you know. You do not have to give your name.";
    FormPage::new("File a complaint", lead).show(form)
}

pub(super) async fn filed(state: State, parameters: Parameters) -> Answer {
    let code = TrackingCode::parse(parameters.get("code")).ok_or(Error::UnknownCode)?;
    // Check the code, so that a made-up URL cannot show a receipt.
    state.citizens.track_complaint(code.to_string()).await?;
    page("Your complaint is filed", &Receipt { code })
}

pub(super) async fn track(state: State, parameters: Parameters) -> Answer {
    let typed = parameters.get("code");
    let code = TrackingCode::parse(typed).map(|code| code.to_string());
    let progress = match &code {
        Some(code) => match state.citizens.track_complaint(code.clone()).await {
            Err(Error::UnknownCode) => None,
            found => Some(found?),
        },
        None => None,
    };
    let unknown = progress.is_none() && !typed.is_empty();
    let code = code.filter(|_| !unknown).unwrap_or_else(|| typed.to_owned());
    let answer =
        page("Track a complaint", &Tracking { code, progress, calendar: &state.calendar })?;
    Ok((if unknown { StatusCode::NOT_FOUND } else { StatusCode::OK }, answer).into_response())
}
