use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::draft::{Address, Animal, Draft, Food, Reporter, Special, Variant};
use super::{Error, Violation};

pub fn check(draft: &Draft) -> Result<(), Error> {
    let mut rules = Rules(Vec::new());
    rules.filled("description", Some(&draft.description), 4_000);
    match &draft.address {
        Some(address) => rules.address(address),
        None => rules.missing("address", "required"),
    }
    match draft.details.as_ref().and_then(|details| details.variant.as_ref()) {
        Some(Variant::Food(food)) => rules.food(food),
        Some(Variant::Animal(animal)) => rules.animal(animal),
        Some(Variant::Special(special)) => rules.special(special),
        None => rules.missing("details", "required"),
    }
    if let Some(reporter) = &draft.reporter {
        rules.reporter(reporter);
    }
    if rules.0.is_empty() { Ok(()) } else { Err(Error::Invalid(rules.0)) }
}

struct Rules(Vec<Violation>);

impl Rules {
    fn address(&mut self, address: &Address) {
        self.filled("address.street", address.street.as_deref(), 200);
        self.text("address.complement", address.complement.as_deref(), 200);
        self.text("address.neighborhood", address.neighborhood.as_deref(), 100);
        self.text("address.city", address.city.as_deref(), 100);
        self.text("address.state", address.state.as_deref(), 100);
        self.text("address.zip", address.zip.as_deref(), 20);
    }

    fn reporter(&mut self, reporter: &Reporter) {
        self.text("reporter.name", reporter.name.as_deref(), 200);
        if reporter.email.as_deref().is_some_and(|email| !is_email(email)) {
            self.broken("reporter.email", "email", "Must be an email address.".into());
        }
        self.text("reporter.email", reporter.email.as_deref(), 254);
        self.text("reporter.phone", reporter.phone.as_deref(), 40);
    }

    fn food(&mut self, food: &Food) {
        self.text("details.food.establishment", food.establishment.as_deref(), 200);
        self.text("details.food.meal", food.meal.as_deref(), 200);
        self.positive("details.food.eaters", food.eaters);
        self.positive("details.food.sick", food.sick);
        self.at_most("details.food.sick", food.sick, food.eaters);
        self.at_most("details.food.hospitalized", food.hospitalized, food.sick);
        self.at_most("details.food.deaths", food.deaths, food.sick);
        self.text("details.food.treatedAt", food.treated_at.as_deref(), 200);
    }

    fn animal(&mut self, animal: &Animal) {
        self.filled("details.animal.animal", animal.animal.as_deref(), 100);
        let Some(day) = &animal.seen_on else { return };
        let tomorrow = Offset::UTC.to_datetime(Timestamp::now() + SignedDuration::from_hours(24));
        let (facet, message) = match day.parse::<Date>().ok().filter(|_| day.len() == 10) {
            None => ("type", "Must be a date, such as 2024-03-01."),
            Some(day) if day.year() < 1900 => ("min", "Must be no earlier than 1900-01-01."),
            Some(day) if day > tomorrow.date() => ("not_future", "Must not be in the future."),
            Some(_) => return,
        };
        self.broken("details.animal.seenOn", facet, message.into());
    }

    fn special(&mut self, special: &Special) {
        self.at_most("details.special.age", special.age, Some(150));
        self.text("details.special.schooling", special.schooling.as_deref(), 100);
        self.text("details.special.occupation", special.occupation.as_deref(), 100);
    }

    fn filled(&mut self, path: &'static str, text: Option<&str>, longest: usize) {
        match text {
            None => self.missing(path, "not_null"),
            Some("") => self.broken(path, "min_length", "Must not be empty.".into()),
            Some(text) => {
                if text.trim_start().is_empty() {
                    self.broken(path, "not_blank", "Must not be blank.".into());
                }
                self.text(path, Some(text), longest);
            }
        }
    }

    fn text(&mut self, path: &'static str, text: Option<&str>, longest: usize) {
        let Some(text) = text else { return };
        if text.len() > longest && text.chars().count() > longest {
            self.broken(path, "max_length", format!("Must have at most {longest} characters."));
        }
        if text.contains('\0') {
            self.broken(path, "text", "Must not contain NUL characters.".into());
        }
    }

    fn positive(&mut self, path: &'static str, number: Option<u32>) {
        match number {
            None => self.missing(path, "not_null"),
            Some(0) => self.broken(path, "min", "Must be at least 1.".into()),
            Some(_) => {}
        }
    }

    fn at_most(&mut self, path: &'static str, number: Option<u32>, most: Option<u32>) {
        if let Some((_, most)) = number.zip(most).filter(|(number, most)| number > most) {
            self.broken(path, "max", format!("Must be at most {most}."));
        }
    }

    fn missing(&mut self, path: &'static str, facet: &'static str) {
        self.broken(path, facet, "A value is required.".into());
    }

    fn broken(&mut self, path: &'static str, facet: &'static str, message: String) {
        self.0.push(Violation { path, facet, message });
    }
}

/// As the HTML standard defines one.
fn is_email(text: &str) -> bool {
    let Some((local, host)) = text.split_once('@') else { return false };
    let in_local =
        |byte: u8| byte.is_ascii_alphanumeric() || b".!#$%&'*+/=?^_`{|}~-".contains(&byte);
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
            && !label.starts_with('-')
            && !label.ends_with('-')
    };
    text.len() <= 254
        && (1..=64).contains(&local.len())
        && local.bytes().all(in_local)
        && host.split('.').all(is_label)
}
