use std::collections::{HashMap, HashSet, VecDeque};

use jiff::civil::DateTime;
use tower_aspects::model::facet::Kind;
use tower_aspects::model::reflect::{Shape, Slot, Value, View};
use tower_aspects::model::{Violation, Violations, json};

use super::node::{Node, Widget};
use super::state::FormState;
use super::values::{FormValues, hash, is_stored_file};

const MAX_NOTES: usize = 1000;

/// Parses a form's values into a model, and collects a violation for each that cannot be parsed.
pub(super) struct Reader<'a> {
    pub state: &'a FormState,
    pub values: FormValues,
    pub defects: Violations,
    /// Questions about values that are unusual but may be right, each with its value's digest.
    pub questions: Vec<(u64, Violation)>,
}

impl Reader<'_> {
    /// If `is_shown`, the slot already holds the value that the form showed. Fields that the user
    /// did not change are then skipped, so they keep what a control cannot hold, such as
    /// microseconds.
    pub fn read(&mut self, node: &Node, slot: Slot<'_>, is_shown: bool) {
        if is_shown && self.values.under(&node.path).eq(self.state.shown.under(&node.path)) {
            return;
        }
        match (slot, node.widget()) {
            (_, Widget::Nothing) => {}
            (Slot::Deferred(inner), _) => self.read(node, inner.fill(), is_shown),
            (Slot::Option(inner), _) if self.is_left_empty(node) => inner.clear(),
            (Slot::Option(inner), _) => {
                let was_present = inner.present().is_some();
                self.read(node, inner.fill(), is_shown && was_present);
            }
            (Slot::Bool(ticked), Widget::Checkbox) => {
                *ticked = self.values.first(node.name()).is_some_and(|value| value != "false");
            }
            (Slot::Record(object), Widget::Group(fields)) => {
                for at in 0..fields.len() {
                    let node = node.field(fields, at);
                    if self.state.shows(&node) {
                        self.read(&node, object.field_mut(at), is_shown);
                    } else if !is_shown {
                        json::fill_left_out(&fields[at], object.field_mut(at));
                    }
                }
            }
            (Slot::Enum(choice), Widget::Variants(variants)) => {
                let name = self.state.fixed_variants.get(&node.path).map(String::as_str);
                let name = name.or(self.values.first(node.name()));
                let Some(at) = name.and_then(|name| choice.enumeration().position(name)) else {
                    return self.refuse(node, "required", "Choose one.");
                };
                let is_shown = is_shown && choice.selected() == at;
                choice.select(at);
                self.read(&node.variant(&variants[at]), choice.payload_mut(), is_shown);
            }
            (Slot::List(list), Widget::Checkboxes) => {
                list.clear();
                let item = Node { path: node.path.clone(), ..node.row(0) };
                for text in self.values.all(node.name()).to_vec() {
                    self.scalar(&item, &text, list.push());
                }
            }
            (Slot::List(list), _) => {
                // An unchanged row keeps its stored value, even if it has moved to another
                // position.
                let mut stored = HashMap::<_, VecDeque<_>>::new();
                for at in (0..list.len()).filter(|_| is_shown) {
                    let content = self.state.shown.content(&node.row(at).path);
                    stored.entry(content).or_default().push_back(list.item(at).to_value());
                }
                list.clear();
                for at in 0..self.values.renumber_rows(&node.path) {
                    let (row, slot) = (node.row(at), list.push());
                    let same = stored.get_mut(&self.values.content(&row.path));
                    match same.and_then(VecDeque::pop_front) {
                        // This cannot fail: the item came from this same list.
                        Some(item) => drop(slot.assign(item.view())),
                        None => self.read(&row, slot, false),
                    }
                }
            }
            (Slot::Map(map), _) => {
                map.clear();
                let mut keys = HashSet::new();
                for at in 0..self.values.renumber_rows(&node.path) {
                    let (key, value) = node.pair(at);
                    match self.values.first(key.name()).map(str::to_owned) {
                        None => self.refuse(&key, "required", "A value is required."),
                        Some(name) if !keys.insert(name.clone()) => {
                            self.refuse(&key, "duplicate_free", "This name is given twice.");
                        }
                        Some(name) => self.read(&value, map.insert(name), false),
                    }
                }
            }
            (slot, _) => match (self.values.first(node.name()).map(str::to_owned), slot) {
                (Some(text), slot) => self.scalar(node, &text, slot),
                (None, Slot::Text(text)) => text.clear(),
                (None, Slot::Bytes(bytes)) => bytes.clear(),
                (None, slot) => {
                    let default = node.field.and_then(|(field, _)| field.facets.default_value());
                    if default.is_none_or(|default| slot.assign(default).is_err()) {
                        self.refuse(node, "required", "A value is required.");
                    }
                }
            },
        }
    }

    fn is_left_empty(&self, node: &Node) -> bool {
        match node.widget() {
            // Only the radio button counts: text left in an unchosen variant's fields is ignored.
            Widget::Variants(_) if self.state.fixed_variants.contains_key(&node.path) => false,
            Widget::Variants(_) => self.values.first(node.name()).is_none(),
            _ => self.values.is_blank(&node.path),
        }
    }

    fn scalar(&mut self, node: &Node, text: &str, slot: Slot<'_>) {
        self.ask_about_email(node, text);
        let local = |text: &str| self.state.zone.to_timestamp(text.parse::<DateTime>().ok()?).ok();
        let value = match node.shape.required() {
            // Validation rejects NUL later, so that the violation is the same on every transport.
            Shape::Text | Shape::Secret => Ok(Value::Text(text.to_owned())),
            Shape::Bytes if is_stored_file(text) => match self.state.shown.file(text) {
                Some(bytes) => Ok(Value::Bytes(bytes.to_vec())),
                None => return self.refuse(node, "type", "The stored file has changed. Check it."),
            },
            // The limits of an integer type mean nothing to the person who typed the number.
            Shape::Int(_) if is_whole_number(text.trim()) => {
                match Value::parse(node.shape, text.trim()) {
                    Err(_) => return self.refuse(node, "type", &out_of_range(node, text.trim())),
                    number => number,
                }
            }
            Shape::Time => Value::parse(node.shape, text.trim())
                .or_else(|refusal| local(text.trim()).map(Value::Time).ok_or(refusal)),
            shape => Value::parse(shape, text.trim()),
        };
        let overflows = |value: &Value| matches!((node.shape.required(), value.view()), (Shape::F32, View::Float(it)) if (it as f32).is_infinite());
        if value.as_ref().is_ok_and(overflows) {
            self.refuse(node, "type", "This number is too large.");
        } else if let Err(refusal) = value.and_then(|value| slot.assign(value.view())) {
            self.refuse(node, "type", &refusal.to_string());
        }
    }

    /// An address with no dot in its domain is valid, but outside a local network it is a slip.
    fn ask_about_email(&mut self, node: &Node, text: &str) {
        let is_dotless = text.rsplit_once('@').is_some_and(|(_, domain)| !domain.contains('.'));
        if node.fixed(Kind::Email).is_some()
            && is_dotless
            && !self.state.asked.contains(&hash(text))
            && self.questions.len() < MAX_NOTES
        {
            let question = "Is this address complete? It has no ending such as .com or .org. \
                            Correct it, or send the form again if it is right.";
            self.questions.push((hash(text), Violation::new(&node.path, "question", question)));
        }
    }

    fn refuse(&mut self, node: &Node, facet: &str, message: &str) {
        if self.defects.len() < MAX_NOTES
            && self.defects.last().is_none_or(|last| last.path != node.path)
        {
            self.defects.push(Violation::new(&node.path, facet, message));
        }
    }
}

fn is_whole_number(text: &str) -> bool {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Says what is wrong with a number that does not fit its type, by the field's own limit if it has one.
fn out_of_range(node: &Node, number: &str) -> String {
    let limit = |kind| node.fixed(kind).and_then(View::to_text);
    let is_unsigned = matches!(node.shape.required(), Shape::Int(kind) if !kind.signed);
    match (number.starts_with('-'), limit(Kind::Min), limit(Kind::Max)) {
        (true, Some(least), _) => format!("Must be at least {least}."),
        (true, None, _) if is_unsigned => "Must be at least 0.".to_owned(),
        (true, None, _) => {
            "This number is too far below zero. Check it for extra digits.".to_owned()
        }
        (false, _, Some(most)) => format!("Must be at most {most}."),
        (false, _, None) => "This number is too large. Check it for extra digits.".to_owned(),
    }
}
