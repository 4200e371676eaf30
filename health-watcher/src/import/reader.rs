//! Reads a file twice: once to learn how it is written, then for its rows.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::Encoding;
use jiff::tz::TimeZone;
use tower_aspects::model::reflect::{Shape, Value};

use super::cells::date::ParsedDate;
use super::cells::date_order::{DateOrder, DateOrderDetector};
use super::cells::place::{self, Location};
use super::cells::{number, text};
use super::columns::{Binding, Mapping, Matcher, Schema, companion_of};
use super::error::{Unreadable, excerpt};
use super::file::{Charset, CharsetDetector, Record, Records, Source, Text};
use super::headers::normalize;
use super::layout::Layout;
use super::limits::MAX_CELL_BYTES;
use crate::export::formula;

/// What the user says about a file.
#[derive(Clone, Debug)]
pub struct Hints {
    /// Columns that are named rather than recognised.
    pub mappings: Vec<Mapping>,
    /// The zone of times that name none.
    pub zone: TimeZone,
    /// The order of day and month, if the file is not to decide it.
    pub date_order: Option<DateOrder>,
    /// The encoding of a file without a byte-order mark.
    pub encoding: Option<&'static Encoding>,
}

/// One row of data.
#[derive(Debug)]
pub struct Row {
    /// The line that it starts on.
    pub line: u64,
    /// A value or none for each field of the schema, or why the row is rejected.
    pub cells: Result<Vec<Option<Value>>, String>,
    /// In a row with no reference, the cells that are not imported, as `column=text` in a fixed
    /// order. They go into its fingerprint, since two rows may differ only in them.
    pub others: Vec<String>,
    /// Why values were left out.
    pub warnings: Vec<String>,
}

/// The rows of a file, in constant memory.
pub struct Reader {
    records: Records<Box<dyn Read + Send>>,
    record: Record,
    layout: Layout,
    schema: Schema,
    columns: Vec<Column>,
    /// The other columns, with their normalized names.
    ignored: Vec<(usize, String)>,
    charset: Charset,
    is_export: bool,
    rows: u64,
}

struct Column {
    binding: Binding,
    order: DateOrder,
    zone: TimeZone,
    repair: Repair,
}

/// Which damage by spreadsheets and exports to undo in a column of text.
#[derive(Clone, Copy, PartialEq)]
enum Repair {
    None,
    Code,
    Zip,
    Street,
}

impl Reader {
    /// Reads the whole file once, so that whatever makes it unreadable is known before its first row.
    pub fn open(source: Source, schema: Schema, hints: &Hints) -> Result<Self, Unreadable> {
        let matcher = Matcher::new(&schema, &hints.mappings)?;
        let mut text = Text::open(source, hints.encoding)?;
        let layout = Layout::detect(&mut text, &matcher)?;
        let bindings = matcher.bind(&layout.header)?;

        let is_dated = |binding: &Binding| {
            matches!(schema.fields[binding.field].shape, Shape::Date | Shape::Time)
        };
        let dated =
            bindings.iter().filter(|binding| hints.date_order.is_none() && is_dated(binding));
        let mut dates: Vec<_> =
            dated.map(|binding| (binding.column, DateOrderDetector::default())).collect();
        let (mut charsets, mut rows, mut record) =
            (CharsetDetector::default(), 0, Record::default());
        let mut records = Records::new(text.read()?, layout.delimiter);
        while records.read(&mut record)? {
            charsets.add(record.line, record.bytes());
            if !layout.is_row(&record) {
                continue;
            }
            rows += 1;
            for (column, detector) in &mut dates {
                if let Some(cell) = text::clean(&record.cell(*column, Charset::Utf8)) {
                    detector.add(record.line, &cell);
                }
            }
        }
        drop(records);
        let charset = if text.is_declared() { Charset::Utf8 } else { charsets.charset()? };

        let detectors: Vec<_> = dates.iter().map(|(_, detector)| detector).collect();
        let mut columns = Vec::new();
        for binding in bindings {
            let name = &layout.header[binding.column];
            let order = match dates.iter().find(|(column, _)| *column == binding.column) {
                Some((_, detector)) => detector.decide(name, &detectors)?,
                None => hints.date_order.unwrap_or(DateOrder::Dmy),
            };
            let name = normalize(name);
            let in_utc = name.ends_with("utc") || name.ends_with("gmt");
            let zone = if in_utc { TimeZone::UTC } else { hints.zone.clone() };
            let repair = match schema.fields[binding.field].path.as_str() {
                "reference" => Repair::Code,
                // A postcode may have four digits, so it must not be padded like a ZIP code.
                "address.zip" if name.contains("postcode") => Repair::Code,
                "address.zip" => Repair::Zip,
                "address.street" => Repair::Street,
                _ => Repair::None,
            };
            columns.push(Column { binding, order, zone, repair });
        }
        let is_read = |at: usize| {
            columns
                .iter()
                .any(|Column { binding, .. }| binding.column == at || binding.companion == Some(at))
        };
        // R and pandas number the rows in a column with no name.
        let is_index = |name: &str| name.is_empty() || name.starts_with("unnamed");
        let names = layout.header.iter().map(|name| normalize(name)).enumerate();
        let ignored = names.filter(|(at, name)| !is_read(*at) && !is_index(name)).collect();
        let is_export = schema.is_export(&layout.header);
        let records = Records::new(text.into_read()?, layout.delimiter);
        Ok(Self { records, record, layout, schema, columns, ignored, charset, is_export, rows })
    }

    /// How many rows the file has.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Whether this is our own export, in which nothing is cleaned.
    pub fn is_export(&self) -> bool {
        self.is_export
    }

    /// Each field that is imported, and the name of its column.
    pub fn columns(&self) -> impl Iterator<Item = (String, &str)> {
        self.columns.iter().flat_map(|Column { binding, .. }| {
            let field = &self.schema.fields[binding.field];
            let beside = companion_of(field).zip(binding.companion);
            let both = [(field.path.clone(), binding.column)].into_iter().chain(beside);
            both.map(|(path, column)| (path, self.layout.header[column].as_str()))
        })
    }

    fn cells(&self, warnings: &mut Vec<String>) -> Result<Vec<Option<Value>>, String> {
        let width = self.layout.header.len();
        if self.record.unclosed {
            return Err("a quote is never closed".to_owned());
        }
        if !self.record.is_blank_from(width) {
            let (cells, delimiter) = (self.record.width(), char::from(self.layout.delimiter));
            return Err(format!(
                "the row has {cells} cells and the header {width}; a cell with {delimiter:?} in it needs quotes"
            ));
        }
        let mut cells = vec![None; self.schema.fields.len()];
        for column in &self.columns {
            let Binding { field, column: index, .. } = column.binding;
            let (name, path) = (&self.layout.header[index], &self.schema.fields[field].path);
            if self.record.raw(index).len() > MAX_CELL_BYTES {
                return Err(format!("{name:?} is longer than the limit of {MAX_CELL_BYTES} bytes"));
            }
            let required = path == self.schema.required;
            let raw = self.record.cell(index, self.charset);
            let text = if self.is_export {
                formula::unescape(&raw).map(Cow::from)
            } else {
                text::clean(&raw)
            };
            let Some(text) = text else {
                if required {
                    return Err(format!("{name:?} is empty, and {path} is required"));
                }
                continue;
            };
            if column.repair == Repair::Street
                && !self.is_export
                && let Some(place) = Location::parse(&text)
            {
                self.fill_address(&place, &mut cells);
                continue;
            }
            match self.value(column, &text, warnings) {
                Ok(None) => {}
                Ok(value) => cells[field] = value,
                Err(fault) if required => {
                    return Err(format!("{path} {:?} {fault}", excerpt(&text)));
                }
                Err(fault) => {
                    warnings.push(format!("{path} {:?} {fault}; left out", excerpt(&text)))
                }
            }
        }
        Ok(cells)
    }

    fn value(
        &self,
        column: &Column,
        text: &str,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Value>, &'static str> {
        const NO_DATE: &str = "is not a date";
        let field = &self.schema.fields[column.binding.field];
        Ok(Some(match field.shape {
            Shape::Int(_) => {
                Value::Int(number::integer(text).ok_or("is not a whole number")?.into())
            }
            Shape::List(_) => Value::List(text::names(text).into_iter().map(Value::Text).collect()),
            Shape::Date => Value::Date(
                ParsedDate::parse(text).and_then(|day| day.date(column.order)).ok_or(NO_DATE)?,
            ),
            Shape::Time => {
                let mut written = ParsedDate::parse(text).ok_or(NO_DATE)?;
                if let Some(clock) = self.companion(column) {
                    match written.at(&clock) {
                        Some(timed) => written = timed,
                        None => warnings.push(format!(
                            "{} {:?} is not a time of day; left out",
                            field.path,
                            excerpt(&clock)
                        )),
                    }
                }
                Value::Time(written.timestamp(column.order, &column.zone).ok_or(NO_DATE)?)
            }
            _ => match column.repair {
                _ if self.is_export => Value::Text(text.to_owned()),
                Repair::Code if number::is_rounded(text) => {
                    return Err("was rounded by a spreadsheet");
                }
                Repair::Code => {
                    Value::Text(number::digits(text).unwrap_or(text.into()).into_owned())
                }
                Repair::Zip => return Ok(place::zip(text).map(|zip| Value::Text(zip.into_owned()))),
                Repair::Street => Value::Text(place::numbered(self.companion(column), text)),
                Repair::None => Value::Text(text.to_owned()),
            },
        }))
    }

    fn companion(&self, column: &Column) -> Option<String> {
        let cell = self.record.cell(column.binding.companion?, self.charset);
        text::clean(&cell).map(Cow::into_owned)
    }

    fn others(&self, cells: &[Option<Value>]) -> Vec<String> {
        let reference = self.schema.fields.iter().position(|field| field.path == "reference");
        if reference.is_none_or(|field| cells[field].is_some()) {
            return Vec::new();
        }
        let other = |(column, name): &(usize, String)| {
            let cell = self.record.cell(*column, self.charset);
            let text = text::clean(&cell)?;
            Some(format!("{name}={}", number::digits(&text).as_deref().unwrap_or(&*text)))
        };
        let mut others: Vec<_> = self.ignored.iter().filter_map(other).collect();
        others.sort_unstable();
        others
    }

    /// Fills the parts of the address that have no value from a column of their own.
    fn fill_address(&self, place: &Location, cells: &mut [Option<Value>]) {
        for (field, cell) in self.schema.fields.iter().zip(cells).filter(|(_, cell)| cell.is_none())
        {
            let part = match field.path.as_str() {
                "address.street" => place.street,
                "address.city" => place.city,
                "address.state" => place.state,
                "address.zip" => place.zip,
                _ => None,
            };
            *cell = part.map(|text| Value::Text(text.to_owned()));
        }
    }
}

impl Iterator for Reader {
    type Item = Result<Row, Unreadable>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.records.read(&mut self.record) {
                Ok(true) if self.layout.is_row(&self.record) => break,
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
        let mut warnings = Vec::new();
        let cells = self.cells(&mut warnings);
        let others = cells.as_deref().map_or_else(|_| Vec::new(), |cells| self.others(cells));
        Some(Ok(Row { line: self.record.line, cells, others, warnings }))
    }
}
