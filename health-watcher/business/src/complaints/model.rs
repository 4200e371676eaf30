use tower_aspects::Model;
use tower_aspects::model::{Deferred, Id, Owned, Ref, Timestamp, Violation, validate};

use super::code::TrackingCode;
use super::draft::{Address, ComplaintKind, Details, Draft, Reporter};
use super::history::HistoryEntry;
use crate::Error;
use crate::accounts::model::Employee;
use crate::limits::TEXT_LIMIT;

/// A report of a risk to public health, and what the department did about it.
#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity, unique(reference, opened_at))]
pub struct Complaint {
    /// The number that staff know it by.
    #[model(filter, sort)]
    pub id: Id<Complaint>,
    /// Rises with each change.
    pub version: u32,
    /// What the citizen follows it with.
    #[model(unique, filter)]
    pub code: TrackingCode,
    /// Which details it has.
    #[model(filter, sort)]
    pub kind: ComplaintKind,
    /// Its number in the system that it was imported from.
    #[model(filter, sort)]
    pub reference: Option<String>,
    /// Recognises an imported row that had no reference, so that it is not imported twice.
    #[model(unique)]
    pub fingerprint: Option<String>,
    /// The department's own heading for it.
    #[model(editable, filter, sort)]
    #[facet(max_length = 200)]
    pub category: Option<String>,
    /// What happened.
    #[model(editable, filter, sort)]
    #[facet(min_length = 1, not_blank, max_length = TEXT_LIMIT)]
    #[with(tower_aspects::model::query::SortKey::length("descriptionLength"))]
    pub description: String,
    /// Where it happened.
    #[model(editable, filter, sort)]
    pub address: Address,
    /// Who reported it. Only staff see this.
    pub reporter: Option<Reporter>,
    /// What is particular to its kind.
    #[model(editable, filter, sort)]
    pub details: Details,
    /// Where it stands.
    #[model(filter, sort)]
    pub situation: Situation,
    /// When it was filed.
    #[model(filter, sort)]
    pub opened_at: Timestamp,
    /// When it was closed.
    #[model(filter, sort)]
    pub closed_at: Option<Timestamp>,
    /// The department's answer.
    #[model(filter)]
    pub opinion: Deferred<Option<String>>,
    /// The employee in charge.
    #[model(editable, filter, sort)]
    pub attendant: Option<Ref<Employee>>,
    /// Who changed what, oldest first.
    pub history: Owned<HistoryEntry>,
}

/// Where a complaint stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Model)]
pub enum Situation {
    /// Waiting for the department, or being worked on.
    Open,
    /// Set aside for now.
    Suspended,
    /// Answered. It can no longer change.
    Closed,
}

/// What to do with a complaint.
#[derive(Clone, Debug, PartialEq, Model)]
pub enum Decision {
    /// Set it aside.
    Suspend,
    /// Take it up again.
    Resume,
    /// Close it.
    Close {
        /// The department's answer.
        #[facet(min_length = 1, not_blank, max_length = TEXT_LIMIT)]
        opinion: String,
    },
}

impl Complaint {
    /// The open complaint that a draft becomes.
    pub fn open(draft: Draft, code: TrackingCode, now: Timestamp) -> Self {
        let Draft { description, address, reporter, details } = draft;
        Self {
            id: Id::UNSAVED,
            version: 0,
            code,
            kind: details.kind(),
            reference: None,
            fingerprint: None,
            category: None,
            description,
            address,
            reporter,
            details,
            situation: Situation::Open,
            opened_at: now,
            closed_at: None,
            opinion: None.into(),
            attendant: None,
            history: Owned::default(),
        }
    }

    /// The facets that it breaks, except those that bind only drafts and edits. An imported
    /// complaint may lack what a draft requires, and an export may be older than a rule.
    pub fn flaws(&self) -> Vec<Violation> {
        let violations = validate(self.view()).err().into_iter().flatten();
        let is_tolerated = |violation: &Violation| {
            matches!(&*violation.facet, "not_null" | "not_blank")
                || violation.path == "details.animal.seenOn"
        };
        violations.filter(|violation| !is_tolerated(violation)).collect()
    }

    pub(crate) fn close(&mut self, opinion: String, now: Timestamp) -> Result<(), Error> {
        self.ensure_not_closed()?;
        self.situation = Situation::Closed;
        self.closed_at = Some(now.max(self.opened_at));
        self.opinion = Some(opinion).into();
        Ok(())
    }

    pub(crate) fn suspend(&mut self) -> Result<(), Error> {
        self.transition_to(Situation::Suspended, Error::AlreadySuspended { id: self.id })
    }

    pub(crate) fn resume(&mut self) -> Result<(), Error> {
        self.transition_to(Situation::Open, Error::NotSuspended { id: self.id })
    }

    fn transition_to(&mut self, situation: Situation, if_already: Error) -> Result<(), Error> {
        self.ensure_not_closed()?;
        if self.situation == situation {
            return Err(if_already);
        }
        self.situation = situation;
        Ok(())
    }

    pub(crate) fn ensure_not_closed(&self) -> Result<(), Error> {
        if self.situation == Situation::Closed {
            Err(Error::Closed { id: self.id })
        } else {
            Ok(())
        }
    }
}
