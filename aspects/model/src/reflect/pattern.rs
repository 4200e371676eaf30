use std::sync::OnceLock;

use regex::Regex;

/// A regular expression that matches whole values, with the meaning it has in JSON Schema.
pub struct Pattern {
    source: &'static str,
    compiled: OnceLock<Option<Regex>>,
}

impl Pattern {
    /// The derive has checked `source`. It is compiled at its first use.
    pub const fn new(source: &'static str) -> Self {
        Self { source, compiled: OnceLock::new() }
    }

    #[inline]
    pub(crate) fn source(&self) -> &'static str {
        self.source
    }

    #[inline]
    pub(crate) fn matches(&self, text: &str) -> bool {
        let compiled = self.compiled.get_or_init(|| compile(self.source));
        compiled.as_ref().is_some_and(|regex| regex.is_match(text))
    }
}

/// The pattern for JSON Schema, which knows fewer escapes than Rust.
pub(crate) fn anchored(source: &str) -> String {
    let (mut plain, mut in_class, mut letters) = (String::new(), false, source.chars());
    while let Some(letter) = letters.next() {
        match (letter, if letter == '\\' { letters.next() } else { None }) {
            (_, Some(escaped @ ('&' | '#' | '~'))) => plain.push(escaped),
            (_, Some('-')) if !in_class => plain.push('-'),
            (_, Some(escaped)) => plain.extend([letter, escaped]),
            _ => {
                in_class = (in_class || letter == '[') && letter != ']';
                plain.push(letter);
            }
        }
    }
    format!("^(?:{plain})$")
}

pub(crate) fn compile(source: &str) -> Option<Regex> {
    // Alone first, or `a)|(b` would slip out of the anchors.
    Regex::new(source).ok()?;
    Regex::new(&format!("^(?:{})$", as_in_ecmascript(source))).ok()
}

/// Spells out the classes that mean more in Rust than in JSON Schema and browsers, where `\d` is
/// ten digits and not every digit of every script.
fn as_in_ecmascript(source: &str) -> String {
    let mut spelled = String::new();
    let mut in_class = false;
    let mut letters = source.chars();
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => match letters.next() {
                Some('d') => spelled.push_str("[0-9]"),
                Some('D') => spelled.push_str("[^0-9]"),
                Some('w') => spelled.push_str("[0-9A-Za-z_]"),
                Some('W') => spelled.push_str("[^0-9A-Za-z_]"),
                Some('s') => spelled.push_str(r"[\s\x{FEFF}--\x{85}]"),
                Some('S') => spelled.push_str(r"[\S\x{85}--\x{FEFF}]"),
                Some('b') => spelled.push_str(r"(?-u:\b)"),
                Some('B') => spelled.push_str(r"(?-u:\B)"),
                other => spelled.extend(['\\'].into_iter().chain(other)),
            },
            '.' if !in_class => spelled.push_str(r"[^\n\r\x{2028}\x{2029}]"),
            _ => {
                in_class = (in_class || letter == '[') && letter != ']';
                spelled.push(letter);
            }
        }
    }
    spelled
}
