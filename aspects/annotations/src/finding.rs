//! A broken rule, before it becomes a macro's error or the checker's diagnostic.

use proc_macro2::Span;

#[derive(Debug)]
pub(crate) struct Finding {
    pub rule: String,
    /// Complete without `related`, which a macro cannot show.
    pub message: String,
    pub span: Span,
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
    pub is_warning: bool,
}

impl Finding {
    pub fn new(rule: &str, span: Span, message: impl Into<String>) -> Self {
        let (rule, message) = (rule.to_owned(), message.into());
        Self { rule, message, span, related: Vec::new(), help: None, is_warning: false }
    }

    pub fn each_of(rule: &str, errors: syn::Error) -> impl Iterator<Item = Self> {
        errors.into_iter().map(move |error| Self::new(rule, error.span(), error.to_string()))
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub fn declared_at(self, rule: Span) -> Self {
        self.related(rule, "the rule is declared here")
    }

    pub fn help(mut self, help: impl Into<Option<String>>) -> Self {
        self.help = help.into();
        self
    }

    pub fn warning(mut self, is_warning: bool) -> Self {
        self.is_warning = is_warning;
        self
    }

    pub fn into_error(self) -> syn::Error {
        match self.help {
            Some(help) => syn::Error::new(self.span, format!("{}; {help}", self.message)),
            None => syn::Error::new(self.span, self.message),
        }
    }
}

/// All the errors as one.
pub(crate) fn combine(errors: impl IntoIterator<Item = syn::Error>) -> syn::Result<()> {
    let all = errors.into_iter().reduce(|mut all, error| {
        all.combine(error);
        all
    });
    all.map_or(Ok(()), Err)
}

/// A "did you mean" suggestion, if one of the choices is within a typo's edit distance.
pub(crate) fn near_miss<'a>(
    written: &str,
    choices: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let written_folded = written.to_lowercase();
    let tolerance = written.chars().count().div_ceil(3);
    choices
        .into_iter()
        .filter(|choice| *choice != written && choice.len().abs_diff(written.len()) <= tolerance)
        .map(|choice| (strsim::osa_distance(&written_folded, &choice.to_lowercase()), choice))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, choice)| format!("did you mean `{choice}`?"))
}

/// The nearest choice, or else all of them.
pub(crate) fn suggest(written: &str, choices: &[&str]) -> Option<String> {
    near_miss(written, choices.iter().copied()).or_else(|| {
        let quoted = choices.iter().map(|choice| format!("`{choice}`"));
        (!choices.is_empty()).then(|| format!("expected {}", either(quoted)))
    })
}

/// "a, b or c".
pub(crate) fn either(words: impl IntoIterator<Item = String>) -> String {
    let words: Vec<_> = words.into_iter().collect();
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => words.concat(),
    }
}
