use std::collections::{HashMap, HashSet, VecDeque};

use jiff::civil::DateTime;
use tower_aspects::model::reflect::{Shape, Slot, Value, View};
use tower_aspects::model::{Violation, Violations, json};

use super::entries::Entries;
use super::sheet::Sheet;
use super::site::{Layout, Site};

/// Reads entries into a value, gathering what cannot be read.
pub(super) struct Reader<'a> {
    pub sheet: &'a Sheet,
    pub entries: Entries,
    pub defects: Violations,
}

impl Reader<'_> {
    /// `is_shown` says that the slot holds the value that the form showed. What the user left alone
    /// is then not written, so that it keeps what a control cannot hold, such as microseconds.
    pub fn read(&mut self, site: &Site, slot: Slot<'_>, is_shown: bool) {
        if is_shown && self.entries.under(&site.path).eq(self.sheet.shown.under(&site.path)) {
            return;
        }
        match (slot, site.layout()) {
            (_, Layout::Nothing) => {}
            (Slot::Deferred(inner), _) => self.read(site, inner.fill(), is_shown),
            (Slot::Option(inner), _) if self.is_left_empty(site) => inner.clear(),
            (Slot::Option(inner), _) => {
                let was_present = inner.present().is_some();
                self.read(site, inner.fill(), is_shown && was_present);
            }
            (Slot::Bool(ticked), Layout::Checkbox) => {
                *ticked = self.entries.first(site.name()).is_some_and(|value| value != "false");
            }
            (Slot::Record(object), Layout::Group(fields)) => {
                for at in 0..fields.len() {
                    let site = site.field(fields, at);
                    if self.sheet.shows(&site) {
                        self.read(&site, object.field_mut(at), is_shown);
                    } else if !is_shown {
                        json::fill_left_out(&fields[at], object.field_mut(at));
                    }
                }
            }
            (Slot::Enum(choice), Layout::Variants(variants)) => {
                let name = self.sheet.pinned.get(&site.path).map(String::as_str);
                let name = name.or(self.entries.first(site.name()));
                let Some(at) = name.and_then(|name| choice.enumeration().position(name)) else {
                    return self.refuse(site, "required", "Choose one.");
                };
                let is_shown = is_shown && choice.selected() == at;
                choice.select(at);
                self.read(&site.variant(&variants[at]), choice.payload_mut(), is_shown);
            }
            (Slot::List(list), Layout::Ticks) => {
                list.clear();
                let item = Site { path: site.path.clone(), ..site.row(0) };
                for text in self.entries.all(site.name()).to_vec() {
                    self.scalar(&item, &text, list.push());
                }
            }
            (Slot::List(list), _) => {
                // A row that was left alone keeps what no control holds, wherever it has moved.
                let mut stored = HashMap::<_, VecDeque<_>>::new();
                for at in (0..list.len()).filter(|_| is_shown) {
                    let content = self.sheet.shown.content(&site.row(at).path);
                    stored.entry(content).or_default().push_back(list.item(at).to_value());
                }
                list.clear();
                for at in 0..self.entries.close_gaps(&site.path) {
                    let (row, slot) = (site.row(at), list.push());
                    let same = stored.get_mut(&self.entries.content(&row.path));
                    match same.and_then(VecDeque::pop_front) {
                        // It came out of this list, so it fits.
                        Some(item) => drop(slot.assign(item.view())),
                        None => self.read(&row, slot, false),
                    }
                }
            }
            (Slot::Map(map), _) => {
                map.clear();
                let mut keys = HashSet::new();
                for at in 0..self.entries.close_gaps(&site.path) {
                    let (key, value) = site.pair(at);
                    match self.entries.first(key.name()).map(str::to_owned) {
                        None => self.refuse(&key, "required", "A value is required."),
                        Some(name) if !keys.insert(name.clone()) => {
                            self.refuse(&key, "duplicate_free", "This name is given twice.");
                        }
                        Some(name) => self.read(&value, map.insert(name), false),
                    }
                }
            }
            (slot, _) => match (self.entries.first(site.name()).map(str::to_owned), slot) {
                (Some(text), slot) => self.scalar(site, &text, slot),
                (None, Slot::Text(text)) => text.clear(),
                (None, Slot::Bytes(bytes)) => bytes.clear(),
                (None, slot) => {
                    let default = site.field.and_then(|(field, _)| field.facets.default_value());
                    if default.is_none_or(|default| slot.assign(default).is_err()) {
                        self.refuse(site, "required", "A value is required.");
                    }
                }
            },
        }
    }

    fn is_left_empty(&self, site: &Site) -> bool {
        match site.layout() {
            // The fields of a variant that is not chosen count for nothing.
            Layout::Variants(_) if self.sheet.pinned.contains_key(&site.path) => false,
            Layout::Variants(_) => self.entries.first(site.name()).is_none(),
            _ => self.entries.is_blank(&site.path),
        }
    }

    fn scalar(&mut self, site: &Site, text: &str, slot: Slot<'_>) {
        let local = |text: &str| self.sheet.zone.to_timestamp(text.parse::<DateTime>().ok()?).ok();
        let value = match site.shape.required() {
            // NUL is for validation to refuse, under the same name on every transport.
            Shape::Text | Shape::Secret => Ok(Value::Text(text.to_owned())),
            Shape::Time => Value::parse(site.shape, text.trim())
                .or_else(|refusal| local(text.trim()).map(Value::Time).ok_or(refusal)),
            shape => Value::parse(shape, text.trim()),
        };
        let overflows = |value: &Value| matches!((site.shape.required(), value.view()), (Shape::F32, View::Float(it)) if (it as f32).is_infinite());
        if value.as_ref().is_ok_and(overflows) {
            self.refuse(site, "type", "This number is too large.");
        } else if let Err(refusal) = value.and_then(|value| slot.assign(value.view())) {
            self.refuse(site, "type", &refusal.to_string());
        }
    }

    fn refuse(&mut self, site: &Site, facet: &str, message: &str) {
        if self.defects.len() < 1000
            && self.defects.last().is_none_or(|last| last.path != site.path)
        {
            self.defects.push(Violation::new(&site.path, facet, message));
        }
    }
}
