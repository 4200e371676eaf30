//! Rows as entries of the health guide.

use std::hash::{BuildHasher, Hash};

use health_watcher_business::{
    DiseaseRecord, Error, Guide, GuideFacade, HealthUnitRecord, Imported,
};
use tower_aspects::model::query::folded_key;
use tower_aspects::model::reflect::Value;
use tower_aspects::{Handle, Model};

use super::{Target, violations};
use crate::export::fields::{self, Field};
use crate::import::{Schema, headers};

/// A unit's address is one line of text, which files keep in several columns.
const ADDRESS_PARTS: [&str; 4] = ["address.street", "address.city", "address.state", "address.zip"];

/// Turns rows into health units.
pub struct HealthUnits {
    fields: Vec<Field>,
}

impl Default for HealthUnits {
    fn default() -> Self {
        let parts = |field: Field| match field.path.as_str() {
            "address" => {
                ADDRESS_PARTS.map(|path| Field { path: path.to_owned(), ..field.clone() }).to_vec()
            }
            _ => vec![field],
        };
        Self { fields: fields::of(HealthUnitRecord::SHAPE).into_iter().flat_map(parts).collect() }
    }
}

impl Target for HealthUnits {
    type Record = HealthUnitRecord;
    type Handle = Handle<GuideFacade>;

    fn schema(&self) -> Schema {
        Schema {
            fields: self.fields.clone(),
            required: "name",
            vocabulary: headers::HEALTH_UNITS,
            export_marks: &[],
        }
    }

    fn record(
        &self,
        cells: Vec<Option<Value>>,
        _: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<Self::Record, String> {
        let parts = self
            .fields
            .iter()
            .zip(&cells)
            .filter(|(field, _)| ADDRESS_PARTS.contains(&&*field.path));
        let parts: Vec<_> = parts.filter_map(|(_, cell)| cell.as_ref()?.view().to_text()).collect();
        let address = (!parts.is_empty()).then(|| parts.join(", ").replace('\n', ", "));
        let mut unit = HealthUnitRecord { address, ..filled(&self.fields, cells)? };
        let found = unit.flaws();
        violations::leave_out(&mut unit, found, warnings).map(|()| unit)
    }

    fn facts(unit: &Self::Record, hasher: &impl BuildHasher) -> Vec<u64> {
        facts((&unit.name, &unit.address), [&unit.kind, &unit.phone], &unit.specialties, hasher)
    }

    async fn store(guide: &Self::Handle, units: Vec<Self::Record>) -> Result<Vec<Imported>, Error> {
        guide.import_health_units(units).await
    }

    async fn preview(
        guide: &Self::Handle,
        units: Vec<Self::Record>,
    ) -> Result<Vec<Imported>, Error> {
        guide.preview_health_units(units).await
    }
}

/// Turns rows into diseases.
pub struct Diseases {
    fields: Vec<Field>,
}

impl Default for Diseases {
    fn default() -> Self {
        Self { fields: fields::of(DiseaseRecord::SHAPE) }
    }
}

impl Target for Diseases {
    type Record = DiseaseRecord;
    type Handle = Handle<GuideFacade>;

    fn schema(&self) -> Schema {
        Schema {
            fields: self.fields.clone(),
            required: "name",
            vocabulary: headers::DISEASES,
            export_marks: &[],
        }
    }

    fn record(
        &self,
        cells: Vec<Option<Value>>,
        _: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<Self::Record, String> {
        let mut disease: DiseaseRecord = filled(&self.fields, cells)?;
        let found = disease.flaws();
        violations::leave_out(&mut disease, found, warnings).map(|()| disease)
    }

    fn facts(disease: &Self::Record, hasher: &impl BuildHasher) -> Vec<u64> {
        facts(
            folded_key(&disease.name),
            [&disease.reference, &disease.description],
            &disease.symptoms,
            hasher,
        )
    }

    async fn store(
        guide: &Self::Handle,
        diseases: Vec<Self::Record>,
    ) -> Result<Vec<Imported>, Error> {
        guide.import_diseases(diseases).await
    }

    async fn preview(
        guide: &Self::Handle,
        diseases: Vec<Self::Record>,
    ) -> Result<Vec<Imported>, Error> {
        guide.preview_diseases(diseases).await
    }
}

fn filled<T: Model>(fields: &[Field], cells: Vec<Option<Value>>) -> Result<T, String> {
    let mut record = T::blank();
    for (field, cell) in fields.iter().zip(cells) {
        let Some(value) = cell else { continue };
        field
            .steps
            .set(record.slot(), value.view())
            .map_err(|mismatch| format!("{}: {mismatch}", field.path))?;
    }
    Ok(record)
}

/// One hash for the entry itself, one for each optional field that is present, and one for each term.
fn facts(
    key: impl Hash,
    optional: [&Option<String>; 2],
    terms: &[String],
    hasher: &impl BuildHasher,
) -> Vec<u64> {
    let key = hasher.hash_one(key);
    let given = (0_u8..).zip(optional).filter(|(_, value)| value.is_some());
    let given = given.map(|(field, _)| hasher.hash_one((key, field)));
    let terms = terms.iter().map(|term| hasher.hash_one((key, folded_key(term))));
    given.chain(terms).chain([key]).collect()
}
