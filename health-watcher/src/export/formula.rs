//! Keeps a cell from running as a spreadsheet formula, in a way that can be undone exactly.

use std::borrow::Cow;

/// Spreadsheets read a cell that starts with this as text.
const GUARD: char = '\'';

/// Guards `text` if a spreadsheet might run it.
///
/// Text that starts with the guard is guarded again, and so is empty text, which an empty cell
/// could not tell from a missing value.
pub fn escape(text: &str) -> Cow<'_, str> {
    // Some spreadsheets skip what cannot be seen before they look for a formula.
    let unseen = |c: char| c.is_whitespace() || c.is_control() || "\u{feff}\u{200b}".contains(c);
    let runs =
        text.trim_start_matches(unseen).starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if runs || text.is_empty() || text.starts_with([GUARD, '\t', '\r', '\n']) {
        Cow::Owned(format!("{GUARD}{text}"))
    } else {
        Cow::Borrowed(text)
    }
}

/// The text that [`escape`] was given, or `None` for an empty cell.
pub fn unescape(cell: &str) -> Option<&str> {
    (!cell.is_empty()).then(|| cell.strip_prefix(GUARD).unwrap_or(cell))
}
