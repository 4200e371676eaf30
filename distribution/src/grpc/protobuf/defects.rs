//! The values of a message that are missing or do not fit.

use tower_aspects::model::Violation;
use tower_aspects::model::reflect::{List, View};

const MAX_DEFECTS: usize = 100;

/// Paths are built as the decoder returns from each level, so a valid message allocates none.
#[derive(Default)]
pub(crate) struct Defects(Vec<Violation>);

impl Defects {
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn missing(&mut self) {
        self.add("required", || "A value is required.".to_owned());
    }

    pub fn mistyped(&mut self, message: &str) {
        self.add("type", || message.to_owned());
    }

    pub fn unknown<'n>(&mut self, what: &str, known: impl Iterator<Item = &'n str>) {
        self.add("type", || {
            let known = known.collect::<Vec<_>>().join(", ");
            format!("{what} is not known here. Must be one of {known}.")
        });
    }

    #[cold]
    fn add(&mut self, facet: &str, message: impl FnOnce() -> String) {
        if self.len() < MAX_DEFECTS {
            self.0.push(Violation::new("", facet, message()));
        }
    }

    /// Puts `step` in front of the path of each defect after the first `known`.
    #[inline(always)]
    pub fn locate<S: AsRef<str>>(&mut self, known: usize, step: impl FnOnce() -> S) {
        if self.len() > known {
            prefix(&mut self.0[known..], step().as_ref());
        }
    }

    /// Adds the defects found in a `Change`, except in fields that the change does not set.
    pub fn add_of_change(&mut self, own: Self, named: &dyn List) {
        for mut defect in own.0 {
            if let Some(path) = defect.path.strip_prefix("values") {
                let path = path.trim_start_matches('.');
                let touches = |name| matches!(name, View::Text(name) if overlap(name, path));
                if !named.items().any(touches) {
                    continue;
                } else if !path.is_empty() {
                    defect.path = path.to_owned();
                }
            }
            self.0.push(defect);
        }
        self.0.truncate(MAX_DEFECTS);
    }
}

impl From<Defects> for Vec<Violation> {
    fn from(defects: Defects) -> Self {
        defects.0
    }
}

#[cold]
fn prefix(defects: &mut [Violation], step: &str) {
    // A map's key is the sender's own text, and as long as it likes.
    let step = &step[..step.floor_char_boundary(100)];
    for Violation { path, .. } in defects {
        let dot = if path.is_empty() || path.starts_with('[') { "" } else { "." };
        *path = format!("{step}{dot}{path}");
    }
}

/// Whether one path is the other, or lies under it.
fn overlap(a: &str, b: &str) -> bool {
    let under = |long: &str, short: &str| {
        let rest = long.strip_prefix(short);
        rest.is_some_and(|rest| short.is_empty() || rest.is_empty() || rest.starts_with(['.', '[']))
    };
    under(a, b) || under(b, a)
}
