use std::collections::HashMap;

use crate::reflect::facet::{Dynamic, Facet};
use crate::reflect::facet_kind::Kind;
use crate::reflect::{Field, Record, View};

/// A facet that a value breaks, and that needs a message.
#[non_exhaustive]
pub struct Breach<'a> {
    /// The record that has the field.
    pub record: &'static Record,
    /// The field.
    pub field: &'static Field,
    /// The facet.
    pub facet: &'static Facet,
    /// The facet's value for this instance.
    pub limit: View<'a>,
}

/// Supplies the text of violations. A closure that takes a [`Breach`] implements it.
pub trait Messages: Send + Sync {
    /// The sentence, or `None` to keep the declared or built-in one.
    fn message(&self, breach: &Breach<'_>) -> Option<String>;
}

impl<F: Fn(&Breach<'_>) -> Option<String> + Send + Sync> Messages for F {
    fn message(&self, breach: &Breach<'_>) -> Option<String> {
        self(breach)
    }
}

/// The declared and built-in sentences, unchanged.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct English;

impl Messages for English {
    fn message(&self, _: &Breach<'_>) -> Option<String> {
        None
    }
}

/// Sentences by key: a facet's name such as `max_length`, or `Type.field.facet`, in Rust names, for one field.
///
/// In a sentence, `{limit}` stands for the facet's value and `{label}` for the field's label.
#[derive(Clone, Debug, Default)]
pub struct Catalog(HashMap<String, String>);

impl<K: Into<String>, S: Into<String>> FromIterator<(K, S)> for Catalog {
    fn from_iter<I: IntoIterator<Item = (K, S)>>(sentences: I) -> Self {
        Self(sentences.into_iter().map(|(key, sentence)| (key.into(), sentence.into())).collect())
    }
}

impl Messages for Catalog {
    fn message(&self, breach: &Breach<'_>) -> Option<String> {
        let facet = breach.facet.name();
        let own = format!("{}.{}.{facet}", breach.record.name, breach.field.name);
        self.0.get(&own).or_else(|| self.0.get(facet)).map(|sentence| breach.fill(sentence))
    }
}

impl Breach<'_> {
    pub(super) fn sentence(&self, messages: &dyn Messages) -> String {
        let declared = || self.facet.message.map(|sentence| self.fill(sentence));
        messages.message(self).or_else(declared).unwrap_or_else(|| self.built_in())
    }

    fn fill(&self, sentence: &str) -> String {
        sentence.replace("{label}", &self.field.label()).replace("{limit}", &self.shown())
    }

    /// The facet's value in words.
    fn shown(&self) -> String {
        let names = self.field.facets.fixed(Kind::ValidValuesNames);
        match (self.facet.kind, self.limit, names) {
            (Kind::ValidValues, _, Some(names)) => show(names),
            (kind, View::Text(chain), _) if kind.is_chained() => self.chain_in_words(chain),
            (Kind::InverseProperty | Kind::Ordered, View::Text(chain), _) => {
                chain.replace('_', " ")
            }
            (_, limit, _) => show(limit),
        }
    }

    fn chain_in_words(&self, chain: &str) -> String {
        match self.record.fields.iter().find(|field| field.name == chain) {
            Some(field) => format!("\u{201c}{}\u{201d}", field.label()),
            None => format!("the {}", chain.replace('.', "'s ").replace('_', " ")),
        }
    }

    fn built_in(&self) -> String {
        use Kind::*;
        let limit = self.shown();
        let one = self.limit == View::Int(1);
        let counted = |noun| format!("{limit} {noun}{}", if one { "" } else { "s" });
        let is_bytes = matches!(self.field.shape.inner(), crate::reflect::Shape::Bytes);
        let length = || counted(if is_bytes { "byte" } else { "character" });
        let bound = |of_numbers, of_times| {
            let is_time = matches!(self.limit, View::Time(_) | View::Date(_));
            let unit = self.field.facets.unit().map(|unit| format!(" {unit}")).unwrap_or_default();
            let source = match self.facet.dynamic {
                Dynamic::Sibling(at) if self.facet.constant().is_none() => {
                    format!(", the value of {}", self.chain_in_words(self.record.fields[at].name))
                }
                _ => String::new(),
            };
            format!(
                "Must be {} {limit}{unit}{source}.",
                if is_time { of_times } else { of_numbers }
            )
        };
        match self.facet.kind {
            MinLength if one => "Must not be empty.".to_owned(),
            MinLength => format!("Must have at least {}.", length()),
            MaxLength => format!("Must have at most {}.", length()),
            FractionDigits => format!("Must have at most {}.", counted("decimal place")),
            MinCardinality => format!("Must have at least {}.", counted("item")),
            MaxCardinality => format!("Must have at most {}.", counted("item")),
            Min => bound("at least", "no earlier than"),
            Max => bound("at most", "no later than"),
            MinExclusive => bound("more than", "after"),
            MaxExclusive => bound("less than", "before"),
            ValidVariants | ValidValues if limit.is_empty() => "No value is allowed.".to_owned(),
            ValidVariants | ValidValues => format!("Must be one of {limit}."),
            InvalidVariants | InvalidValues => "This value is not allowed.".to_owned(),
            RequiredValues => format!("Must include {limit}."),
            NotNull => "A value is required.".to_owned(),
            NotBlank => "Must not be blank.".to_owned(),
            NotFuture => "Must not be in the future.".to_owned(),
            InverseProperty => format!("The related record must have this one as its {limit}."),
            EqualProperty => format!("Must be the same as {limit}."),
            UnequalProperty => format!("Must differ from {limit}."),
            ValidValuesProperty => format!("Must be among {limit}."),
            RequiredValuesProperty => format!("Must include all of {limit}."),
            InvalidValuesProperty => format!("Must not be among {limit}."),
            Pattern => format!("Must match the pattern {limit}."),
            Ordered if matches!(self.limit, View::Text(_)) => {
                format!("Must be in order of {limit}.")
            }
            Ordered => "Must be in ascending order.".to_owned(),
            DuplicateFree => "Must not hold the same item twice.".to_owned(),
            Email => "Must be an email address, such as name@example.org.".to_owned(),
            Url => "Must be a web address that begins with https:// or http://.".to_owned(),
            _ => self.facet.custom().map(|custom| custom.describe()).unwrap_or_default(),
        }
    }
}

fn show(value: View<'_>) -> String {
    const MOST: usize = 20;
    match value {
        View::List(list) => {
            let shown: Vec<_> = list.items().take(MOST).map(show).collect();
            shown.join(", ") + if list.len() > MOST { ", \u{2026}" } else { "" }
        }
        View::Ref(id, _) | View::Id(id) => format!("#{id}"),
        other => other.to_text().unwrap_or_else(|| format!("{other:?}")),
    }
}
