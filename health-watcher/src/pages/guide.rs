//! The health guide, as citizens read it.

use askama::Template;
use axum::extract::Path;
use futures_util::TryStreamExt;
use health_watcher_business::{Disease, Guide, HealthUnit, Specialty, Symptom};
use tower_aspects::model::{Criteria, Entity, Id, Many};
use tower_aspects::{Fault, all_matches};

use super::State;
use super::frame::{Answer, page};
use super::listing::{Pager, Parameters, Select};

#[derive(Template)]
#[template(path = "guide/units.html")]
struct Units<'a> {
    text: &'a str,
    specialty: Select,
    narrowed: bool,
    pager: Pager,
    units: Vec<HealthUnit>,
}

#[derive(Template)]
#[template(path = "guide/unit.html")]
struct UnitPage<'a> {
    unit: &'a HealthUnit,
    specialties: Vec<&'a Specialty>,
}

#[derive(Template)]
#[template(path = "guide/specialties.html")]
struct Specialties {
    pager: Pager,
    specialties: Vec<Specialty>,
}

#[derive(Template)]
#[template(path = "guide/diseases.html")]
struct Diseases<'a> {
    text: &'a str,
    narrowed: bool,
    pager: Pager,
    diseases: Vec<(&'a Disease, Vec<&'a Symptom>)>,
}

#[derive(Template)]
#[template(path = "guide/disease.html")]
struct DiseasePage<'a> {
    disease: &'a Disease,
    description: Option<&'a str>,
    symptoms: Vec<&'a Symptom>,
}

/// Leaves out a link to a row that is missing. The editor's Problems page lists those for staff.
fn related<T: Entity>(relation: &Many<T>) -> Result<Vec<&T>, Fault> {
    Ok(relation.get()?.iter().filter_map(|link| link.get().ok()).collect())
}

/// The number for a `tel:` link, if the text is exactly one phone number.
fn tel_number(phone: &str) -> Option<String> {
    let number: String = phone.chars().filter(|sign| !" -.()".contains(*sign)).collect();
    let digits = number.strip_prefix('+').unwrap_or(&number);
    let is_one = (3..=15).contains(&digits.len()) && digits.bytes().all(|it| it.is_ascii_digit());
    is_one.then_some(number)
}

fn specialties_by_name(size: u32) -> Criteria<Specialty> {
    Criteria::new().sort(Specialty::NAME.ascending()).page_size(size)
}

pub(super) async fn units(state: State, parameters: Parameters) -> Answer {
    let text = parameters.get("q");
    let mut criteria = Criteria::new().sort(HealthUnit::NAME.ascending());
    if !text.is_empty() {
        criteria =
            criteria.and(HealthUnit::NAME.contains(text).or(HealthUnit::ADDRESS.contains(text)));
    }
    if let Some(id) = parameters.parse::<Id<Specialty>>("specialty", "a specialty’s number")? {
        criteria = criteria.and(HealthUnit::SPECIALTIES.then(Specialty::ID).eq(id));
    }
    let found = state.guide.list_health_units(parameters.numbered(criteria)?).await?;
    let choices =
        all_matches(specialties_by_name(1_000), |criteria| state.guide.list_specialties(criteria));
    let choices: Vec<_> = choices.map_ok(|choice| (choice.id, choice.name)).try_collect().await?;
    let specialty = Select::new("specialty", "Specialty", parameters.get("specialty"));
    let content = Units {
        text,
        specialty: specialty.of([("", "Any specialty")]).of(choices),
        narrowed: !parameters.is_empty(),
        pager: Pager::new(&found, &parameters),
        units: found.items,
    };
    page("Health units", &content)
}

pub(super) async fn unit(state: State, Path(id): Path<Id<HealthUnit>>) -> Answer {
    let unit = state.guide.get_health_unit(id).await?;
    page(&unit.name, &UnitPage { unit: &unit, specialties: related(&unit.specialties)? })
}

pub(super) async fn specialties(state: State, parameters: Parameters) -> Answer {
    let found =
        state.guide.list_specialties(parameters.numbered(specialties_by_name(120))?).await?;
    page(
        "Specialties",
        &Specialties { pager: Pager::new(&found, &parameters), specialties: found.items },
    )
}

pub(super) async fn diseases(state: State, parameters: Parameters) -> Answer {
    let text = parameters.get("q");
    let criteria = parameters.numbered(Criteria::new().sort(Disease::NAME.ascending()))?;
    let found = state.guide.search_diseases(text.to_owned(), criteria).await?;
    let diseases = found.items.iter().map(|disease| Ok((disease, related(&disease.symptoms)?)));
    let content = Diseases {
        text,
        narrowed: !parameters.is_empty(),
        pager: Pager::new(&found, &parameters),
        diseases: diseases.collect::<Result<_, Fault>>()?,
    };
    page("Diseases", &content)
}

pub(super) async fn disease(state: State, Path(id): Path<Id<Disease>>) -> Answer {
    let disease = state.guide.get_disease(id).await?;
    let description = disease.description.get().map_err(Fault::from)?.as_deref();
    page(
        &disease.name,
        &DiseasePage { disease: &disease, description, symptoms: related(&disease.symptoms)? },
    )
}
