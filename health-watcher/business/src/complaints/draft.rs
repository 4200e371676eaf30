//! What a citizen files, with its rules.
//!
//! A field that is an `Option` with `not_null` is required of citizens, but may be absent from an
//! imported complaint.

use tower_aspects::Model;
use tower_aspects::model::Date;

use crate::limits::TEXT_LIMIT;

/// A complaint as a citizen files it.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Draft {
    /// What you saw or suffered, and when.
    #[facet(min_length = 1, not_blank, max_length = TEXT_LIMIT, label = "What happened")]
    pub description: String,
    /// Where it happened.
    pub address: Address,
    /// What is particular to the kind of complaint.
    pub details: Details,
    /// How the department can reach you. Only its staff see this.
    pub reporter: Option<Reporter>,
}

/// A place.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct Address {
    /// The number and street, or the nearest corner.
    #[model(filter, sort)]
    #[facet(not_null, min_length = 1, not_blank, max_length = 200)]
    pub street: Option<String>,
    /// The apartment, floor or a landmark.
    #[facet(max_length = 200)]
    pub complement: Option<String>,
    /// The neighborhood.
    #[model(filter, sort)]
    #[facet(max_length = 100)]
    pub neighborhood: Option<String>,
    /// The city.
    #[model(filter, sort)]
    #[facet(max_length = 100)]
    pub city: Option<String>,
    /// The state.
    #[model(filter, sort)]
    #[facet(max_length = 100)]
    pub state: Option<String>,
    /// The postal code.
    #[model(filter, sort)]
    #[facet(max_length = 20, label = "ZIP code")]
    pub zip: Option<String>,
}

/// The person who files a complaint.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct Reporter {
    /// Their name.
    #[facet(max_length = 200)]
    pub name: Option<String>,
    /// Their email address.
    #[facet(email, max_length = 254)]
    pub email: Option<String>,
    /// Their phone number.
    #[facet(max_length = 40)]
    pub phone: Option<String>,
}

/// What is particular to a kind of complaint.
#[derive(Clone, Debug, PartialEq, Model)]
pub enum Details {
    /// Food or drink made someone ill.
    Food(Food),
    /// An animal is a danger or a nuisance.
    Animal(Animal),
    /// Anything else.
    Special(Special),
}

/// The three kinds of complaint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Model)]
#[model(rename = "Kind")]
pub enum ComplaintKind {
    /// Food or drink made someone ill.
    Food,
    /// An animal is a danger or a nuisance.
    Animal,
    /// Anything else.
    Special,
}

impl Details {
    /// The kind that these details belong to.
    pub fn kind(&self) -> ComplaintKind {
        match self {
            Self::Food(_) => ComplaintKind::Food,
            Self::Animal(_) => ComplaintKind::Animal,
            Self::Special(_) => ComplaintKind::Special,
        }
    }
}

/// Illness after a meal.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct Food {
    /// The restaurant, shop or event.
    #[model(filter, sort)]
    #[facet(max_length = 200)]
    pub establishment: Option<String>,
    /// What was eaten.
    #[facet(max_length = 200)]
    pub meal: Option<String>,
    /// How many people ate it.
    #[model(filter, sort)]
    #[facet(not_null, min = 1, label = "People who ate")]
    pub eaters: Option<u32>,
    /// How many of them fell ill.
    #[model(filter, sort)]
    #[facet(not_null, min = 1, max = field(eaters), label = "People who fell ill")]
    pub sick: Option<u32>,
    /// How many of the ill went to hospital.
    #[model(filter, sort)]
    #[facet(max = field(sick), label = "People in hospital")]
    pub hospitalized: Option<u32>,
    /// How many of the ill died.
    #[model(filter, sort)]
    #[facet(max = field(sick))]
    pub deaths: Option<u32>,
    /// Where they were treated.
    #[facet(max_length = 200)]
    pub treated_at: Option<String>,
}

/// Trouble with animals.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct Animal {
    /// Which animal, such as rats or a stray dog.
    #[model(filter, sort)]
    #[facet(not_null, min_length = 1, not_blank, max_length = 100)]
    pub animal: Option<String>,
    /// About how many.
    #[model(filter, sort)]
    pub quantity: Option<u32>,
    /// The day they were seen.
    #[model(filter, sort)]
    #[facet(min = Date::constant(1900, 1, 1), not_future)]
    pub seen_on: Option<Date>,
}

/// The person affected by any other risk.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct Special {
    /// Their age.
    #[model(filter, sort)]
    #[facet(max = 150, unit = "years")]
    pub age: Option<u32>,
    /// Their schooling.
    #[facet(max_length = 100)]
    pub schooling: Option<String>,
    /// Their occupation.
    #[facet(max_length = 100)]
    pub occupation: Option<String>,
}
