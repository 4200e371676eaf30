//! Rows as complaints.

use std::hash::BuildHasher;

use health_watcher_business::{
    Complaint, ComplaintKind, ComplaintRecord, Details, Error, Imported, Situation, Staff,
    StaffFacade, TEXT_LIMIT,
};
use jiff::Timestamp;
use sha2::{Digest, Sha256};
use tower_aspects::model::reflect::{Value, View};
use tower_aspects::{Handle, Model};

use super::{Target, meaning, violations};
use crate::export::fields::{self, Field};
use crate::import::{Schema, headers};

/// Systems write this day, or an earlier one, where they have no date.
const PLACEHOLDERS_END: Timestamp = Timestamp::constant(-2_208_816_000, 0);

/// Turns rows into complaints.
pub struct Complaints {
    fields: Vec<Field>,
    kind: Option<ComplaintKind>,
    now: Timestamp,
}

impl Complaints {
    /// With a `kind`, every row is of that kind whatever its category says.
    pub fn new(kind: Option<ComplaintKind>) -> Self {
        let mut fields = fields::of(Complaint::SHAPE);
        fields.retain(|field| !matches!(&*field.path, "id" | "version"));
        Self { fields, kind, now: Timestamp::now() }
    }

    fn kind(&self, values: &[(&Field, Value)]) -> ComplaintKind {
        let (kind, category) = (text(values, "kind"), text(values, "category"));
        match (self.kind, kind) {
            (Some(kind), _) => kind,
            (None, Some(kind)) if kind.eq_ignore_ascii_case("special") => ComplaintKind::Special,
            _ => {
                let mut named = [kind, category].into_iter().flatten().map(meaning::kind);
                named.find(|kind| *kind != ComplaintKind::Special).unwrap_or(ComplaintKind::Special)
            }
        }
    }

    fn check_dates(
        &self,
        complaint: &mut Complaint,
        warnings: &mut Vec<String>,
    ) -> Result<(), String> {
        let opened = complaint.opened_at;
        if opened > self.now {
            return Err(format!("openedAt {opened} is in the future"));
        }
        if opened < PLACEHOLDERS_END {
            return Err(format!("openedAt {opened} stands for a missing date"));
        }
        if let Some(closed) = complaint.closed_at.take_if(|closed| *closed < opened) {
            warnings.push(format!("closedAt {closed} is before openedAt {opened}; left out"));
        }
        if let Some(closed) = complaint.closed_at.take_if(|closed| *closed > self.now) {
            warnings.push(format!("closedAt {closed} is in the future; left out"));
        }
        Ok(())
    }
}

impl Target for Complaints {
    type Record = ComplaintRecord;
    type Handle = Handle<StaffFacade>;

    fn schema(&self) -> Schema {
        Schema {
            fields: self.fields.clone(),
            required: "openedAt",
            vocabulary: headers::COMPLAINTS,
            export_marks: &["code", "fingerprint"],
        }
    }

    fn record(
        &self,
        cells: Vec<Option<Value>>,
        others: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<ComplaintRecord, String> {
        let values: Vec<_> = self
            .fields
            .iter()
            .zip(cells)
            .filter_map(|(field, cell)| Some((field, cell?)))
            .collect();
        let mut complaint = Complaint::blank();
        complaint.opinion = None.into();
        complaint.kind = self.kind(&values);
        complaint.details = match complaint.kind {
            ComplaintKind::Food => Details::Food(Default::default()),
            ComplaintKind::Animal => Details::Animal(Default::default()),
            ComplaintKind::Special => Details::Special(Default::default()),
        };
        for (field, value) in &values {
            if let Err(reason) = fill(&mut complaint, field, value.view()) {
                warnings.push(format!("{}: {reason} Left out", field.path));
            }
        }
        self.check_dates(&mut complaint, warnings)?;
        complaint.situation = match text(&values, "situation") {
            Some(status) => meaning::situation(status),
            None if complaint.closed_at.is_some() => Situation::Closed,
            None => Situation::Open,
        };
        describe(&mut complaint, warnings);
        let found = complaint.flaws();
        violations::leave_out(&mut complaint, found, warnings)?;
        let attendant = text(&values, "attendant.login").map(str::to_owned);
        if complaint.reference.is_none()
            && complaint.fingerprint.is_none()
            && complaint.code.as_str().is_empty()
        {
            complaint.fingerprint = Some(fingerprint(values, others));
        }
        Ok(ComplaintRecord { complaint, attendant })
    }

    fn facts(record: &ComplaintRecord, hasher: &impl BuildHasher) -> Vec<u64> {
        let Complaint { code, reference, fingerprint, opened_at, .. } = &record.complaint;
        vec![hasher.hash_one((code, reference, fingerprint, opened_at))]
    }

    async fn store(
        staff: &Self::Handle,
        records: Vec<ComplaintRecord>,
    ) -> Result<Vec<Imported>, Error> {
        staff.import_complaints(records).await
    }

    async fn preview(
        staff: &Self::Handle,
        records: Vec<ComplaintRecord>,
    ) -> Result<Vec<Imported>, Error> {
        staff.preview_complaints(records).await
    }
}

fn text<'a>(values: &'a [(&Field, Value)], path: &str) -> Option<&'a str> {
    match values.iter().find(|(field, _)| field.path == path)? {
        (_, Value::Text(text)) => Some(text),
        _ => None,
    }
}

/// Sets a field whose value needs no interpreting.
fn fill(complaint: &mut Complaint, field: &Field, value: View<'_>) -> Result<(), String> {
    if matches!(&*field.path, "kind" | "situation" | "attendant.login") {
        return Ok(());
    }
    let kind = field.path.strip_prefix("details.").and_then(|rest| rest.split('.').next());
    if let (Some(kind), View::Enum(details)) = (kind, complaint.details.view())
        && kind != details.variant().wire_name
    {
        return Err(format!("The complaint is not of the kind {kind}."));
    }
    field.steps.set(complaint.slot(), value).map_err(|mismatch| {
        violations::clear(complaint, &field.steps);
        mismatch.to_string()
    })
}

/// Every complaint has a description, of a bounded length.
fn describe(complaint: &mut Complaint, warnings: &mut Vec<String>) {
    if complaint.description.is_empty() {
        complaint.description =
            complaint.category.as_deref().unwrap_or("No description").to_owned();
    }
    if complaint.description.len() > TEXT_LIMIT
        && let Some((end, _)) = complaint.description.char_indices().nth(TEXT_LIMIT)
    {
        complaint.description.truncate(end);
        warnings.push(format!(
            "description is longer than {TEXT_LIMIT} characters; the rest is left out"
        ));
    }
}

/// Stored fingerprints outlive this code: the same values must always give the same one, whatever
/// the order of the columns or of the model's fields.
fn fingerprint(mut values: Vec<(&Field, Value)>, others: &[String]) -> String {
    values.sort_by_key(|(field, _)| &field.path);
    let mut hash = Sha256::new();
    for (field, value) in values {
        for part in [&field.path, &value.view().to_text().unwrap_or_default()] {
            hash.update(part);
            hash.update([0]);
        }
    }
    for other in others {
        hash.update(other);
        hash.update([0]);
    }
    let start =
        hash.finalize().into_iter().take(16).fold(0, |bits, byte| bits << 8 | u128::from(byte));
    format!("{start:032x}")
}
