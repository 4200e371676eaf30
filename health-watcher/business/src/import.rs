use tower_aspects::Model;

use crate::Complaint;

/// What became of one imported record.
#[derive(Clone, Debug, PartialEq, Model)]
pub enum Imported {
    /// It was stored.
    Stored,
    /// It was stored without an attendant, because no employee has that login.
    StoredUnassigned,
    /// It was there already.
    Duplicate,
    /// It was not stored, for this reason.
    Refused(String),
}

/// A complaint from a file. Ids differ between databases, so its attendant is known by login.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct ComplaintRecord {
    /// The complaint. Its id, version, attendant and history are not used.
    pub complaint: Complaint,
    /// The login of the employee in charge.
    pub attendant: Option<String>,
}

impl From<Complaint> for ComplaintRecord {
    fn from(complaint: Complaint) -> Self {
        let attendant =
            complaint.attendant.as_ref().and_then(|link| Some(link.get().ok()?.login.clone()));
        Self { complaint, attendant }
    }
}

/// A health unit from a file, where specialties have names and no ids.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct HealthUnitRecord {
    /// Its name.
    pub name: String,
    /// What sort of place it is.
    pub kind: Option<String>,
    /// Where it is. With the name, this tells one unit from another.
    pub address: Option<String>,
    /// Its phone number.
    pub phone: Option<String>,
    /// What it offers.
    pub specialties: Vec<String>,
}

/// A disease from a file, where symptoms have names and no ids.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct DiseaseRecord {
    /// Its name, which tells one disease from another.
    pub name: String,
    /// Its code in a medical classification.
    pub reference: Option<String>,
    /// What it is and how it spreads.
    pub description: Option<String>,
    /// How it shows.
    pub symptoms: Vec<String>,
}
