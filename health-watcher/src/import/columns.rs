//! Which column holds which field.

use std::str::FromStr;

use tower_aspects::model::reflect::Shape;

use super::Unreadable;
use super::error::excerpt;
use super::headers::{self, Vocabulary, normalize};
use crate::export::fields::Field;

/// What the rows of a file become.
pub struct Schema {
    /// Every field that can be imported.
    pub fields: Vec<Field>,
    /// The path of the field that no row can do without.
    pub required: &'static str,
    /// The usual names of the columns.
    pub vocabulary: Vocabulary,
    /// A file with all these columns is our own export. In any other file they are ignored, since
    /// the same names mean other things there.
    pub export_marks: &'static [&'static str],
}

impl Schema {
    pub(super) fn is_export(&self, header: &[String]) -> bool {
        let has = |mark: &&str| header.iter().any(|name| name == mark);
        !self.export_marks.is_empty() && self.export_marks.iter().all(has)
    }
}

/// One `--map FIELD=COLUMN`. With no column, the field is not imported.
#[derive(Clone, Debug)]
pub struct Mapping {
    field: String,
    column: String,
}

impl FromStr for Mapping {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (field, column) =
            text.split_once('=').ok_or("expected FIELD=COLUMN, as in openedAt=Received")?;
        Ok(Self { field: field.trim().to_owned(), column: column.trim().to_owned() })
    }
}

/// A field and where to find it.
#[derive(Clone, Debug)]
pub(super) struct Binding {
    pub field: usize,
    pub column: usize,
    /// The column with the rest of the value, if the file keeps it apart.
    pub companion: Option<usize>,
}

/// Some files keep a time of day or a house number in a second column, the field's companion.
/// Returns the name that `--map` knows it by.
pub(super) fn companion_of(field: &Field) -> Option<String> {
    match field.shape {
        Shape::Time => Some(format!("{}.time", field.path)),
        _ => (field.path == "address.street").then(|| "address.street.number".to_owned()),
    }
}

/// Finds fields among the cells of a header.
pub(super) struct Matcher<'a> {
    schema: &'a Schema,
    /// The schema's fields in their order, then their companions.
    slots: Vec<Slot<'a>>,
}

struct Slot<'a> {
    path: String,
    own_name: String,
    patterns: &'static [&'static [&'static str]],
    mapped: Option<&'a str>,
}

impl<'a> Matcher<'a> {
    pub fn new(schema: &'a Schema, mappings: &'a [Mapping]) -> Result<Self, Unreadable> {
        let companions = schema.fields.iter().filter_map(companion_of);
        let slot = |path: String| {
            let known = schema.vocabulary.iter().find(|(known, _)| *known == path);
            let patterns = known.map_or(&[][..], |(_, patterns)| patterns);
            Slot { own_name: normalize(&path), path, patterns, mapped: None }
        };
        let paths = schema.fields.iter().map(|field| field.path.clone());
        let mut slots: Vec<_> = paths.chain(companions).map(slot).collect();
        for Mapping { field, column } in mappings {
            // `symptoms.name` also means `symptoms`, and `address` means `address.street`.
            let name = normalize(field);
            let spellings = [&name, name.trim_end_matches("name"), &format!("{name}street")];
            let position = |spelling| slots.iter().position(|slot| slot.own_name == spelling);
            let Some(slot) = spellings.into_iter().find_map(position).map(|at| &mut slots[at])
            else {
                return Err(unknown_field(field, schema));
            };
            if slot.mapped.replace(column).is_some() {
                return Err(Unreadable::MappedTwice { field: slot.path.clone() });
            }
        }
        Ok(Self { schema, slots })
    }

    /// How much a row looks like the header: the number of fields that it names.
    pub fn score(&self, header: &[String]) -> usize {
        self.assign(header).iter().flatten().count()
    }

    pub fn bind(&self, header: &[String]) -> Result<Vec<Binding>, Unreadable> {
        let columns = self.assign(header);
        for (slot, found) in self.slots.iter().zip(&columns) {
            if let (Some(column), None) = (slot.mapped.filter(|name| !name.is_empty()), found) {
                let (field, column) = (slot.path.clone(), column.to_owned());
                return Err(Unreadable::UnknownColumn { field, column, columns: list(header) });
            }
        }
        let column_of =
            |path: &str| columns[self.slots.iter().position(|slot| slot.path == path)?];
        if column_of(self.schema.required).is_none() {
            let field = self.schema.required.to_owned();
            return Err(Unreadable::MissingColumn { field, columns: list(header) });
        }
        let bind = |(index, field): (usize, &Field)| {
            let column = columns[index]?;
            // A whole address has its number in it already.
            let is_whole = field.path == "address.street"
                && headers::is_whole_address(&header[column])
                && self
                    .slots
                    .iter()
                    .all(|slot| slot.path != "address.street.number" || slot.mapped.is_none());
            let companion =
                companion_of(field).filter(|_| !is_whole).and_then(|path| column_of(&path));
            Some(Binding { field: index, column, companion })
        };
        Ok(self.schema.fields.iter().enumerate().filter_map(bind).collect())
    }

    /// The column of each slot. The best matches are assigned first, and no column is matched twice.
    fn assign(&self, header: &[String]) -> Vec<Option<usize>> {
        let whole: Vec<_> = header.iter().map(|name| normalize(name)).collect();
        // As in "Created (UTC)" or "Problem (formerly Complaint Type)".
        let before_remark: Vec<_> = header
            .iter()
            .map(|name| name.split_once(['(', '[']).map(|(start, _)| normalize(start)))
            .collect();
        let mut columns = vec![None; self.slots.len()];
        let mut candidates = Vec::new();
        let is_export = self.schema.is_export(header);
        for (index, slot) in self.slots.iter().enumerate() {
            match slot.mapped {
                Some("") => {}
                None if !is_export && self.schema.export_marks.contains(&&*slot.path) => {}
                Some(name) => {
                    let (exact, loose) =
                        (header.iter().position(|cell| cell == name), normalize(name));
                    let similar =
                        || whole.iter().position(|cell| !cell.is_empty() && *cell == loose);
                    columns[index] = exact.or_else(similar);
                }
                None => {
                    let rank = |name: &str| headers::rank(name, &slot.own_name, slot.patterns);
                    // "Created Time" is a time of day only if some other column holds the date.
                    let is_companion = index >= self.schema.fields.len();
                    for (column, name) in
                        whole.iter().enumerate().filter(|(_, name)| !name.is_empty())
                    {
                        let found = rank(name).or_else(|| rank(before_remark[column].as_deref()?));
                        candidates.extend(found.map(|rank| (is_companion, rank, index, column)));
                    }
                }
            }
        }
        candidates.sort_unstable();
        for (_, _, slot, column) in candidates {
            if columns[slot].is_none() && !columns.contains(&Some(column)) {
                columns[slot] = Some(column);
            }
        }
        columns
    }
}

fn unknown_field(field: &str, schema: &Schema) -> Unreadable {
    let paths: Vec<_> = schema.fields.iter().map(|field| field.path.as_str()).collect();
    let distance = |path: &&&str| {
        let last = path.rsplit('.').next().unwrap_or(path);
        strsim::levenshtein(field, path).min(strsim::levenshtein(field, last))
    };
    let nearest = paths.iter().min_by_key(distance).unwrap_or(&schema.required).to_string();
    Unreadable::UnknownField { field: field.to_owned(), nearest, fields: paths.join(", ") }
}

fn list(header: &[String]) -> String {
    const SHOWN: usize = 100;
    let mut names: Vec<_> =
        header.iter().take(SHOWN).map(|name| format!("{:?}", excerpt(name))).collect();
    names.extend((header.len() > SHOWN).then(|| format!("and {} more", header.len() - SHOWN)));
    names.join(", ")
}
