use tower_aspects::Model;
use tower_aspects::model::Date;

/// The department's figures.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Dashboard {
    /// The last day counted.
    pub until: Date,
    /// The complaints filed in each of the last twelve weeks, oldest first.
    pub weeks: Vec<Week>,
    /// The complaints filed by that day that are not closed now, by age, youngest first.
    pub backlog: Vec<Band>,
    /// The complaints closed in those twelve weeks, by how long that took, quickest first.
    pub time_to_close: Vec<Band>,
    /// Possible outbreaks in the last four weeks, largest first.
    pub outbreaks: Vec<Outbreak>,
}

/// The complaints filed in one week.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Week {
    /// Its Monday.
    pub start: Date,
    /// Food complaints.
    pub food: u64,
    /// Animal complaints.
    pub animal: u64,
    /// Special complaints.
    pub special: u64,
}

/// The complaints in a range of days.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Band {
    /// At least this many days.
    pub from_days: u32,
    /// Fewer than this many days. Absent in the last band.
    pub below_days: Option<u32>,
    /// How many complaints.
    pub count: u64,
}

/// Three or more food complaints about one place within four days.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Outbreak {
    /// What the complaints share.
    pub place: Place,
    /// The establishment or the street address, in lower case.
    pub name: String,
    /// The first of the four days with the most complaints.
    pub from: Date,
    /// The last of them.
    pub to: Date,
    /// How many complaints.
    pub count: u64,
}

/// How the place of an outbreak is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Model)]
pub enum Place {
    /// By the establishment's name.
    Establishment,
    /// By the street address.
    Address,
}
