//! Limits on how much of a post a page shows again. Escaping makes text up to six times as long, so
//! without them a refusal could cost far more memory than its request did.

/// Bytes of a page for values that break their limits: room for 20,000 characters of any kind.
pub(super) const MAX_ECHO: usize = 128 << 10;
/// Bytes of a page for text that its field allows.
const MAX_ALLOWED_TEXT: usize = 2 << 20;
/// Rows of lists, beyond those of the stored value.
const MAX_NEW_ROWS: usize = 500;

/// What is left of the limits while one form is rendered.
pub(super) struct EchoBudget {
    other: usize,
    allowed_text: usize,
    rows: usize,
}

impl EchoBudget {
    pub fn new(stored_rows: usize) -> Self {
        Self { other: MAX_ECHO, allowed_text: MAX_ALLOWED_TEXT, rows: stored_rows + MAX_NEW_ROWS }
    }

    /// Takes `bytes` if they are left.
    pub fn take(&mut self, bytes: usize, is_allowed_text: bool) -> bool {
        let left = if is_allowed_text { &mut self.allowed_text } else { &mut self.other };
        left.checked_sub(bytes).map(|rest| *left = rest).is_some()
    }

    /// Takes up to `wanted` rows, and says how many.
    pub fn take_rows(&mut self, wanted: usize) -> usize {
        let granted = wanted.min(self.rows);
        self.rows -= granted;
        granted
    }
}

/// The most bytes that the text can take in HTML.
pub(super) fn escaped_length(text: &str) -> usize {
    text.len() + 5 * text.bytes().filter(|byte| b"&<>\"'".contains(byte)).count()
}

/// The text's first `most` characters, with an ellipsis if it has more.
pub(super) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}\u{2026}", &text[..end]),
        None => text.to_owned(),
    }
}
