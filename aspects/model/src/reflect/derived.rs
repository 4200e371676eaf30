use super::view::View;

/// A value that is computed in Rust from a field, and that a store keeps beside it.
///
/// A database's own functions would give other results on each engine and in each locale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Derived {
    /// The [`folded_key`] of the text at this position, which no two entities share. It comes from
    /// `#[model(unique(ignore_case))]`.
    UniqueKey(usize),
}

impl Derived {
    /// The position of the field that it is computed from.
    pub fn source(self) -> usize {
        match self {
            Self::UniqueKey(field) => field,
        }
    }

    /// Computes it from that field's value. `None` if the value is absent.
    pub fn compute(self, source: View<'_>) -> Option<String> {
        match (self, source) {
            (Self::UniqueKey(_), View::Text(text)) => Some(folded_key(text)),
            _ => None,
        }
    }
}

/// Text as `#[model(unique(ignore_case))]` compares it: without case and outer white space.
///
/// ```
/// use tower_aspects_model::query::folded_key;
///
/// assert_eq!(folded_key("Straße "), folded_key("STRASSE"));
/// assert_ne!(folded_key("café"), folded_key("cafe"));
/// ```
pub fn folded_key(text: &str) -> String {
    // Stores keep these keys, so the result for a text must never change.
    let mut key = String::with_capacity(text.len());
    for letter in text.trim().chars().flat_map(char::to_lowercase) {
        match letter {
            // The dotless i is a letter of its own, although its capital is I.
            '\u{131}' => key.push(letter),
            // Passing through the capital unites a letter's forms, such as the two sigmas.
            _ => key.extend(letter.to_uppercase().flat_map(char::to_lowercase)),
        }
    }
    key
}
