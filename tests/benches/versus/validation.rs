//! Validating a valid draft. The types here give garde and validator the draft's rules, except
//! that they do not look for NUL in every text.

use std::hint::black_box;

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde_json::{Value, json};
use tests::samples::draft_json;
use tower_aspects::Model;
use tower_aspects::model::{json, validate};
use validator::{Validate, ValidationError};

use crate::measure::{Session, repeat};
use crate::report::{Row, Target};

#[derive(Deserialize, garde::Validate, validator::Validate)]
struct Draft {
    #[garde(length(chars, min = 1, max = 4000))]
    #[validate(length(min = 1, max = 4000))]
    description: String,
    #[garde(dive)]
    #[validate(nested)]
    address: Address,
    #[garde(dive)]
    #[validate(nested)]
    details: Details,
    #[garde(dive)]
    #[validate(nested)]
    reporter: Option<Reporter>,
}

#[derive(Deserialize, garde::Validate, validator::Validate)]
struct Address {
    #[garde(required, length(chars, min = 1, max = 200))]
    #[validate(required, length(min = 1, max = 200))]
    street: Option<String>,
    #[garde(length(chars, max = 200))]
    #[validate(length(max = 200))]
    complement: Option<String>,
    #[garde(length(chars, max = 100))]
    #[validate(length(max = 100))]
    neighborhood: Option<String>,
    #[garde(length(chars, max = 100))]
    #[validate(length(max = 100))]
    city: Option<String>,
    #[garde(length(chars, max = 100))]
    #[validate(length(max = 100))]
    state: Option<String>,
    #[garde(length(chars, max = 20))]
    #[validate(length(max = 20))]
    zip: Option<String>,
}

#[derive(Deserialize, garde::Validate, validator::Validate)]
struct Reporter {
    #[garde(length(chars, max = 200))]
    #[validate(length(max = 200))]
    name: Option<String>,
    #[garde(email, length(chars, max = 254))]
    #[validate(email, length(max = 254))]
    email: Option<String>,
    #[garde(length(chars, max = 40))]
    #[validate(length(max = 40))]
    phone: Option<String>,
}

/// validator takes no enum, and the draft that is timed is about food.
#[derive(Deserialize, garde::Validate, validator::Validate)]
struct Details {
    #[garde(dive)]
    #[validate(nested)]
    food: Food,
}

#[derive(Deserialize, garde::Validate, validator::Validate)]
#[validate(schema(function = "counts_agree"))]
struct Food {
    #[garde(length(chars, max = 200))]
    #[validate(length(max = 200))]
    establishment: Option<String>,
    #[garde(length(chars, max = 200))]
    #[validate(length(max = 200))]
    meal: Option<String>,
    #[garde(required, range(min = 1))]
    #[validate(required, range(min = 1))]
    eaters: Option<u32>,
    #[garde(required, range(min = 1, max = self.eaters.unwrap_or(u32::MAX)))]
    #[validate(required, range(min = 1))]
    sick: Option<u32>,
    #[garde(range(max = self.sick.unwrap_or(u32::MAX)))]
    hospitalized: Option<u32>,
    #[garde(range(max = self.sick.unwrap_or(u32::MAX)))]
    deaths: Option<u32>,
    #[garde(length(chars, max = 200))]
    #[validate(length(max = 200))]
    treated_at: Option<String>,
}

fn counts_agree(food: &Food) -> Result<(), ValidationError> {
    let pairs =
        [(food.sick, food.eaters), (food.hospitalized, food.sick), (food.deaths, food.sick)];
    let agree = pairs
        .iter()
        .all(|(part, whole)| part.zip(*whole).is_none_or(|(part, whole)| part <= whole));
    if agree { Ok(()) } else { Err(ValidationError::new("max")) }
}

fn read(draft: &Value) -> Result<(health_watcher_business::Draft, Draft)> {
    let text = draft.to_string();
    Ok((json::from_slice(text.as_bytes())?, serde_json::from_str(&text)?))
}

/// Whether we, garde and validator accept the draft.
fn verdicts(draft: &Value) -> Result<[bool; 3]> {
    let (ours, theirs) = read(draft)?;
    let by_garde = garde::Validate::validate(&theirs).is_ok();
    Ok([validate(ours.view()).is_ok(), by_garde, theirs.validate().is_ok()])
}

pub fn run(session: &mut Session) -> Result<()> {
    let valid = draft_json(crate::callers::DESCRIPTION);
    ensure!(verdicts(&valid)? == [true; 3], "the valid draft is refused");
    for (path, value) in [
        ("/description", json!("")),
        ("/address/street", json!(null)),
        ("/address/zip", json!("é".repeat(21))),
        ("/reporter/email", json!("nobody")),
        ("/details/food/sick", json!(6)),
    ] {
        let mut invalid = valid.clone();
        invalid.pointer_mut(path).into_iter().for_each(|place| *place = value.clone());
        ensure!(verdicts(&invalid)? == [false; 3], "the rules for {path} differ");
    }

    let (ours, theirs) = read(&valid)?;
    let mut ours = |window| repeat(window, || validate(black_box(&ours).view()).is_ok());
    let row = |against| Row { name: "validate a draft", against, target: Target::Time(1.0) };
    session.compare(row("garde"), &mut ours, &mut |window| {
        repeat(window, || garde::Validate::validate(black_box(&theirs)).is_ok())
    })?;
    session.compare(row("validator"), &mut ours, &mut |window| {
        repeat(window, || black_box(&theirs).validate().is_ok())
    })
}
