//! The rows that are written and read, on either database.

use diesel::expression::AsExpression;
use diesel::prelude::*;
use diesel::serialize::{self, IsNull, Output, ToSql};
use diesel::sql_types;
use diesel::sqlite::Sqlite;
use jiff::Timestamp;
use jiff::civil::Date;

use super::Progress;
use super::draft::{Draft, Variant};
use super::schema::{complaint_history, complaints, progress};

/// `None` is bound as NULL: with DEFAULT in its place, diesel could not keep the statement prepared.
#[derive(Insertable)]
#[diesel(table_name = complaints, treat_none_as_default_value = false)]
pub struct NewComplaint<'a> {
    version: i64,
    code: &'a str,
    kind: &'a str,
    situation: &'a str,
    opened_at: i64,
    address_street: Option<&'a str>,
    address_complement: Option<&'a str>,
    address_neighborhood: Option<&'a str>,
    address_city: Option<&'a str>,
    address_state: Option<&'a str>,
    address_zip: Option<&'a str>,
    has_reporter: bool,
    reporter_name: Option<&'a str>,
    reporter_email: Option<&'a str>,
    reporter_phone: Option<&'a str>,
    details: &'a str,
    details_food_establishment: Option<&'a str>,
    details_food_meal: Option<&'a str>,
    details_food_eaters: Option<i64>,
    details_food_sick: Option<i64>,
    details_food_hospitalized: Option<i64>,
    details_food_deaths: Option<i64>,
    details_food_treated_at: Option<&'a str>,
    details_animal_animal: Option<&'a str>,
    details_animal_quantity: Option<i64>,
    details_animal_seen_on: Option<Day>,
    details_special_age: Option<i64>,
    details_special_schooling: Option<&'a str>,
    details_special_occupation: Option<&'a str>,
    description: &'a str,
}

impl<'a> NewComplaint<'a> {
    pub fn new(draft: &'a Draft, code: &'a str, now: Timestamp) -> Self {
        let (address, reporter) = (draft.address.as_ref(), draft.reporter.as_ref());
        let (kind, food, animal, special) =
            match draft.details.as_ref().and_then(|details| details.variant.as_ref()) {
                Some(Variant::Food(food)) => ("food", Some(food), None, None),
                Some(Variant::Animal(animal)) => ("animal", None, Some(animal), None),
                Some(Variant::Special(special)) => ("special", None, None, Some(special)),
                None => ("special", None, None, None),
            };
        Self {
            version: 1,
            code,
            kind,
            situation: "open",
            opened_at: now.as_microsecond(),
            address_street: address.and_then(|it| it.street.as_deref()),
            address_complement: address.and_then(|it| it.complement.as_deref()),
            address_neighborhood: address.and_then(|it| it.neighborhood.as_deref()),
            address_city: address.and_then(|it| it.city.as_deref()),
            address_state: address.and_then(|it| it.state.as_deref()),
            address_zip: address.and_then(|it| it.zip.as_deref()),
            has_reporter: reporter.is_some(),
            reporter_name: reporter.and_then(|it| it.name.as_deref()),
            reporter_email: reporter.and_then(|it| it.email.as_deref()),
            reporter_phone: reporter.and_then(|it| it.phone.as_deref()),
            details: kind,
            details_food_establishment: food.and_then(|it| it.establishment.as_deref()),
            details_food_meal: food.and_then(|it| it.meal.as_deref()),
            details_food_eaters: food.and_then(|it| it.eaters).map(i64::from),
            details_food_sick: food.and_then(|it| it.sick).map(i64::from),
            details_food_hospitalized: food.and_then(|it| it.hospitalized).map(i64::from),
            details_food_deaths: food.and_then(|it| it.deaths).map(i64::from),
            details_food_treated_at: food.and_then(|it| it.treated_at.as_deref()),
            details_animal_animal: animal.and_then(|it| it.animal.as_deref()),
            details_animal_quantity: animal.and_then(|it| it.quantity).map(i64::from),
            details_animal_seen_on: animal
                .and_then(|it| it.seen_on.as_ref()?.parse().ok())
                .map(Day),
            details_special_age: special.and_then(|it| it.age).map(i64::from),
            details_special_schooling: special.and_then(|it| it.schooling.as_deref()),
            details_special_occupation: special.and_then(|it| it.occupation.as_deref()),
            description: &draft.description,
        }
    }
}

#[derive(Insertable)]
#[diesel(table_name = complaint_history, treat_none_as_default_value = false)]
pub struct FirstEntry {
    complaint_id: i64,
    position: i32,
    at: i64,
    actor: &'static str,
    action: &'static str,
}

impl FirstEntry {
    pub fn new(complaint_id: i64, now: Timestamp) -> Self {
        Self {
            complaint_id,
            position: 0,
            at: now.as_microsecond(),
            actor: "citizen",
            action: "filed",
        }
    }
}

#[derive(Queryable, Selectable)]
#[diesel(table_name = progress)]
pub struct ProgressRow {
    situation: String,
    opened_at: i64,
    closed_at: Option<i64>,
    opinion: Option<String>,
    description: String,
}

impl TryFrom<ProgressRow> for Progress {
    type Error = jiff::Error;

    fn try_from(row: ProgressRow) -> Result<Self, jiff::Error> {
        Ok(Self {
            situation: row.situation,
            opened_at: Timestamp::from_microsecond(row.opened_at)?,
            closed_at: row.closed_at.map(Timestamp::from_microsecond).transpose()?,
            opinion: row.opinion,
            description: row.description,
        })
    }
}

#[derive(Debug, AsExpression)]
#[diesel(sql_type = sql_types::Date)]
pub struct Day(Date);

impl ToSql<sql_types::Date, Sqlite> for Day {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Sqlite>) -> serialize::Result {
        out.set_value(self.0.to_string());
        Ok(IsNull::No)
    }
}

#[cfg(feature = "postgres")]
impl ToSql<sql_types::Date, diesel::pg::Pg> for Day {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, diesel::pg::Pg>) -> serialize::Result {
        let days = self.0.since(Date::constant(2000, 1, 1))?.get_days();
        std::io::Write::write_all(out, &days.to_be_bytes())?;
        Ok(IsNull::No)
    }
}
