//! Cleans a cell of the padding, control characters and placeholders that programs add.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// What R, pandas, databases, spreadsheets and people write for a missing value.
const MISSING: &[&str] = &[
    "", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "(null)", "<null>", "\\n",
    "none", "-", "--", "–", "—",
];

/// Trims a cell, drops control characters, and spells spaces, line breaks and accents one way.
/// `None` is a missing value.
pub fn clean(cell: &str) -> Option<Cow<'_, str>> {
    let cell = trim(cell);
    let text: Cow<str> = if cell.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        cell.into()
    } else {
        let lines =
            cell.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{a0}', '\u{202f}'], " ");
        lines.nfc().filter(|c| !c.is_control() || matches!(c, '\n' | '\t')).collect()
    };
    (!MISSING.iter().any(|word| word.eq_ignore_ascii_case(&text))).then_some(text)
}

fn trim(cell: &str) -> &str {
    let unseen =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{feff}' | '\u{200b}');
    let cell = cell.trim_matches(unseen);
    // Exports write ="02119" to keep Excel from dropping the zero.
    let literal = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    literal.filter(|text| text.chars().all(|c| c.is_alphanumeric() || c == '-')).unwrap_or(cell)
}

/// The distinct names in a list. It is split at commas only if it has no other separator.
pub fn names(cell: &str) -> Vec<String> {
    let strong = [';', '|', '\n'];
    let separators = if cell.contains(strong) { &strong[..] } else { &[','] };
    let mut seen = std::collections::HashSet::new();
    let names = cell.split(separators).filter_map(clean);
    names.filter(|name| seen.insert(name.to_lowercase())).map(Cow::into_owned).collect()
}

/// The words of a label in lower case, split at punctuation and at the humps of `DeadAnimal`.
pub fn words(label: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(label.len());
    let mut after_lower = false;
    for c in label.nfkc() {
        if c.is_uppercase() && after_lower {
            spaced.push(' ');
        }
        after_lower = c.is_lowercase();
        if c.is_alphanumeric() { spaced.extend(c.to_lowercase()) } else { spaced.push(' ') }
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}
