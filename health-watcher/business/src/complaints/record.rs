use tower_aspects::Model;

use super::model::Complaint;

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
