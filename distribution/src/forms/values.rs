use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Bound;
use std::sync::Arc;

use jiff::tz::TimeZone;
use tower_aspects::model::reflect::View;

use super::names::REMOVE;
use super::node::{Node, Widget, is_under};
use super::posted::{Posted, with_line_feeds};

/// What stands for stored bytes begins so, which no Base64 does.
const STORED_FILE: &str = "stored:";

/// The text in a form's controls, by control name. An empty control has no entry.
#[derive(Clone, Default)]
pub(super) struct FormValues {
    texts: BTreeMap<String, Vec<String>>,
    /// Bytes are not sent to the browser. Their control holds a short text, which is their key here.
    files: BTreeMap<String, Arc<[u8]>>,
}

impl FormValues {
    pub fn posted(posted: &Posted) -> Self {
        let mut values = Self::default();
        posted.pairs().for_each(|(name, value)| values.push(name, value.to_owned()));
        for row in posted.all(REMOVE).filter(|row| row.ends_with(']')) {
            values.take(row);
        }
        values
    }

    pub fn push(&mut self, name: &str, value: String) {
        if !value.is_empty() {
            self.texts.entry(name.to_owned()).or_default().push(value);
        }
    }

    /// Fills the controls from a value. Secrets are left out.
    pub fn fill(&mut self, node: &Node, value: View<'_>, zone: &TimeZone) {
        match (node.widget(), value) {
            (Widget::Nothing, _) | (Widget::Checkbox, View::Bool(false)) => {}
            (Widget::Group(fields), View::Record(values)) => {
                (0..fields.len())
                    .for_each(|at| self.fill(&node.field(fields, at), values.field(at), zone));
            }
            (Widget::Variants(_), View::Enum(choice)) => {
                self.push(node.name(), choice.variant().wire_name.to_owned());
                self.fill(&node.variant(choice.variant()), choice.payload(), zone);
            }
            (Widget::Checkboxes, View::List(list)) => {
                list.items().for_each(|item| self.push(node.name(), to_input_text(item, zone)));
            }
            (_, View::List(list)) => {
                list.items()
                    .enumerate()
                    .for_each(|(at, item)| self.fill(&node.row(at), item, zone));
            }
            (_, View::Map(map)) => {
                for (at, (key, value)) in map.entries().into_iter().enumerate() {
                    let nodes = node.pair(at);
                    self.fill(&nodes.0, View::Text(key), zone);
                    self.fill(&nodes.1, value, zone);
                }
            }
            (_, View::Bytes(bytes)) if !bytes.is_empty() => {
                let key = format!("{STORED_FILE}{:x}", hash(bytes));
                self.files.insert(key.clone(), bytes.into());
                self.push(node.name(), key);
            }
            _ => self.push(node.name(), to_input_text(value, zone)),
        }
    }

    /// Fills the controls with the declared defaults. Optional groups are skipped, because a filled
    /// control would make them `Some`.
    pub fn fill_defaults(&mut self, node: &Node, zone: &TimeZone) {
        let default = node.field.and_then(|(field, _)| field.facets.default_value());
        match (default, node.widget()) {
            (Some(default), _) => self.fill(node, default, zone),
            _ if node.is_nullable() => {}
            (_, Widget::Group(fields)) => {
                (0..fields.len()).for_each(|at| self.fill_defaults(&node.field(fields, at), zone));
            }
            // Only near the root, since an enum may contain itself.
            (_, Widget::Variants(variants)) if node.path.matches('.').count() < 3 => {
                variants
                    .iter()
                    .for_each(|variant| self.fill_defaults(&node.variant(variant), zone));
            }
            _ => {}
        }
    }

    pub fn all(&self, name: &str) -> &[String] {
        self.texts.get(name).map_or(&[], Vec::as_slice)
    }

    /// The stored bytes that this text stands for.
    pub fn file(&self, text: &str) -> Option<&[u8]> {
        self.files.get(text).map(|bytes| &**bytes)
    }

    pub fn first(&self, name: &str) -> Option<&str> {
        self.all(name).first().map(String::as_str)
    }

    pub fn set(&mut self, name: &str, values: &[String]) {
        self.texts.remove(name);
        values.iter().for_each(|value| self.push(name, value.clone()));
    }

    pub fn under<'a>(
        &'a self,
        path: &'a str,
    ) -> impl Iterator<Item = (&'a String, &'a Vec<String>)> {
        let from = self.texts.range::<str, _>((Bound::Included(path), Bound::Unbounded));
        from.take_while(move |it| it.0.starts_with(path)).filter(move |it| is_under(it.0, path))
    }

    pub fn is_blank(&self, path: &str) -> bool {
        self.under(path).next().is_none()
    }

    fn take(&mut self, path: &str) -> Vec<(String, Vec<String>)> {
        let names: Vec<_> = self.under(path).map(|(name, _)| name.clone()).collect();
        names.iter().filter_map(|name| self.texts.remove_entry(name)).collect()
    }

    /// The positions of the rows under `path` that hold something.
    pub fn rows(&self, path: &str) -> BTreeSet<usize> {
        self.under(path).filter_map(|(name, _)| Some(row_of(&name[path.len()..])?.0)).collect()
    }

    /// The values under `path`, with names relative to it, so that two rows can be compared.
    pub fn content(&self, path: &str) -> Vec<(String, Vec<String>)> {
        let relative =
            |(name, all): (&String, &Vec<_>)| (name[path.len()..].to_owned(), all.clone());
        self.under(path).map(relative).collect()
    }

    /// Renumbers the rows under `path` from 0, to match the paths of violations. Returns their
    /// count.
    pub fn renumber_rows(&mut self, path: &str) -> usize {
        let rows = Vec::from_iter(self.rows(path));
        for (name, values) in self.take(path) {
            if let Some((row, rest)) = row_of(&name[path.len()..]) {
                let at = rows.partition_point(|earlier| *earlier < row);
                self.texts.insert(format!("{path}[{at}]{rest}"), values);
            }
        }
        rows.len()
    }

    /// A hash of a control's values, or the empty string if it has none.
    pub fn digest(&self, name: &str) -> String {
        self.texts.get(name).map(|values| format!("{:x}", hash(values))).unwrap_or_default()
    }
}

pub(super) fn hash(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Whether the text of a control for bytes stands for stored ones, and is no upload.
pub(super) fn is_stored_file(text: &str) -> bool {
    text.starts_with(STORED_FILE)
}

fn row_of(rest: &str) -> Option<(usize, &str)> {
    let (digits, rest) = rest.strip_prefix('[')?.split_once(']')?;
    Some((digits.parse().ok()?, rest))
}

/// A scalar as a browser would post it back.
pub(super) fn to_input_text(value: View<'_>, zone: &TimeZone) -> String {
    match value {
        View::Time(time) => {
            let local = zone.to_datetime(time).strftime("%Y-%m-%dT%H:%M:%S").to_string();
            local.strip_suffix(":00").unwrap_or(&local).to_owned()
        }
        other => other.to_text().map(|text| with_line_feeds(&text)).unwrap_or_default(),
    }
}
