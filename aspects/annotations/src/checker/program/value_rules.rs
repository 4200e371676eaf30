//! `matches`, `url`, `unique` and `refers_to`.

use std::collections::HashMap;

use proc_macro2::Span;
use regex::Regex;

use super::{Program, Value};
use crate::{
    finding::{Finding, near_miss, suggest},
    rules::{Definition, Reference, ValueRule},
    tree::{Condition, Node, Usage},
};

/// One value of one field of one annotation.
struct Occurrence<'a> {
    node: &'a Node<'a>,
    usage: &'a Usage,
    key: &'a str,
    value: Value,
    span: Span,
}

/// The values that a field takes anywhere, by their identity, in the order of the source.
type ValueIndex<'a> = HashMap<String, Vec<Occurrence<'a>>>;

struct Check<'a> {
    program: &'a Program<'a>,
    patterns: HashMap<String, Regex>,
    /// By annotation and field.
    indexes: HashMap<(&'a str, &'a str), ValueIndex<'a>>,
}

impl Program<'_> {
    pub(super) fn check_values(&self) -> Vec<Finding> {
        let mut check = Check { program: self, patterns: HashMap::new(), indexes: HashMap::new() };
        let mut findings: Vec<_> = self.rules.all().flat_map(|it| check.prepare(it)).collect();
        check.fill_indexes();
        for (node, usage, definition) in self.uses() {
            let is_constructed = usage.member.is_some() && definition.fields_of(usage).is_none();
            let of_struct =
                definition.field_lists.first().filter(|it| is_constructed && it.variant.is_none());
            for field in definition.fields_of(usage).or(of_struct).iter().flat_map(|it| &it.fields)
            {
                for (rule, span) in &field.rules {
                    // Two dependencies can clash with each other in the program that joins them.
                    if self.is_checked(node) || matches!(rule, ValueRule::Unique) {
                        let found = check.occurrences(node, usage, &field.key);
                        let broken = found.filter_map(|occurrence| check.apply(rule, &occurrence));
                        findings.extend(broken.map(|finding| finding.declared_at(*span)));
                    }
                }
            }
        }
        findings
    }
}

impl<'a> Check<'a> {
    /// Readies a definition's rules, and reports those that cannot work.
    fn prepare(&mut self, definition: &'a Definition) -> Vec<Finding> {
        let mut findings = Vec::new();
        for field in definition.field_lists.iter().flat_map(|field_list| &field_list.fields) {
            for (rule, _) in &field.rules {
                match rule {
                    ValueRule::Matches(pattern) => findings.extend(self.compile(pattern).err()),
                    ValueRule::Unique => {
                        self.indexes.entry((&definition.name.id, &field.key)).or_default();
                    }
                    ValueRule::RefersTo(other, key) => match self.unknown_key(other, key) {
                        Some(finding) => findings.push(finding),
                        None if other.id.is_empty() => {}
                        None => drop(self.indexes.entry((&other.id, key)).or_default()),
                    },
                    ValueRule::Url => {}
                }
            }
        }
        findings
    }

    fn compile(&mut self, pattern: &syn::LitStr) -> Result<(), Finding> {
        let text = pattern.value();
        // Compile it without anchors first, or an unbalanced `a)|(b` would be accepted.
        let whole = Regex::new(&text).and_then(|_| Regex::new(&format!("^(?:{text})$")));
        let whole = whole.map_err(|error| {
            let error = error.to_string();
            let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
            Finding::new("definition", pattern.span(), format!("invalid pattern: {cause}"))
        })?;
        self.patterns.insert(text, whole);
        Ok(())
    }

    fn unknown_key(&self, annotation: &Reference, key: &str) -> Option<Finding> {
        let definitions = self.program.rules.all().filter(|it| it.name.id == annotation.id);
        let field_lists: Vec<_> = definitions.flat_map(|it| &it.field_lists).collect();
        let keys: Vec<_> =
            field_lists.iter().flat_map(|it| &it.fields).map(|it| &*it.key).collect();
        let is_closed = field_lists.iter().any(|field_list| !field_list.is_open);
        (is_closed && !keys.contains(&key)).then(|| {
            let message = format!("`{annotation}` has no field `{key}`");
            Finding::new("definition", annotation.span(), message).help(suggest(key, &keys))
        })
    }

    fn fill_indexes(&mut self) {
        let mut keys: HashMap<_, Vec<_>> = HashMap::new();
        self.indexes.keys().for_each(|(id, key)| keys.entry(*id).or_default().push(*key));
        for node in &self.program.tree.nodes {
            for usage in &node.usages {
                for key in keys.get(usage.id.as_str()).into_iter().flatten() {
                    for occurrence in self.occurrences(node, usage, key) {
                        let index = self.indexes.entry((&usage.id, key)).or_default();
                        index.entry(occurrence.identity()).or_default().push(occurrence);
                    }
                }
            }
        }
    }

    fn occurrences(
        &self,
        node: &'a Node<'a>,
        usage: &'a Usage,
        key: &'a str,
    ) -> impl Iterator<Item = Occurrence<'a>> + use<'a> {
        let values = self.program.values(node, usage, key).into_iter();
        values.map(move |(value, span)| Occurrence { node, usage, key, value, span })
    }

    fn apply(&self, rule: &ValueRule, it: &Occurrence<'a>) -> Option<Finding> {
        if let Value::Expression(_) = it.value {
            let message =
                format!("cannot tell {} from the source, so it is not checked", it.field());
            let help = "write a literal, or a constant that is one".to_owned();
            let finding = Finding::new("value", it.span, message).help(help).warning(true);
            return self.program.is_checked(it.node).then_some(finding);
        }
        let text = it.value.to_string();
        match rule {
            ValueRule::Matches(pattern) => {
                let pattern = pattern.value();
                let choices = pattern.trim_matches(['(', ')']).split('|');
                let words = choices.filter(|choice| choice.chars().all(char::is_alphanumeric));
                (!self.patterns.get(&pattern)?.is_match(&text)).then(|| {
                    it.finding("matches", &format!("must match `{pattern}`"))
                        .help(near_miss(&text, words))
                })
            }
            ValueRule::Url => {
                (!is_url(&text)).then(|| it.finding("url", "must be an absolute URL"))
            }
            ValueRule::Unique => self.unique(it),
            ValueRule::RefersTo(other, key) => self.refers_to(it, other, key),
        }
    }

    fn unique(&self, it: &Occurrence<'a>) -> Option<Finding> {
        let same = self.indexes.get(&(it.usage.id.as_str(), it.key))?.get(&it.identity())?;
        let is_itself = |other: &Occurrence<'_>| {
            std::ptr::eq(other.usage, it.usage) && other.span.start() == it.span.start()
        };
        let first = same.iter().take_while(|other| !is_itself(other)).find(|other| {
            self.program.crates.are_linked(other.node.krate, it.node.krate)
                && Condition::possible(&[&other.usage.condition, &it.usage.condition], &[])
        })?;
        Some(it.finding("unique", "must be unique").related(first.span, "first used here"))
    }

    fn refers_to(&self, it: &Occurrence<'a>, other: &Reference, key: &str) -> Option<Finding> {
        let index = self.indexes.get(&(other.id.as_str(), key))?;
        let is_linked =
            |to: &&Occurrence<'_>| self.program.crates.are_linked(to.node.krate, it.node.krate);
        if index.get(&it.identity()).is_some_and(|same| same.iter().any(|to| is_linked(&to))) {
            return None;
        }
        let choices = index.values().flatten().filter(is_linked).map(|to| to.value.to_string());
        let choices: Vec<_> = choices.collect();
        let help = near_miss(&it.value.to_string(), choices.iter().map(String::as_str));
        Some(it.finding("refers_to", &format!("must be the `{key}` of some `{other}`")).help(help))
    }
}

impl Occurrence<'_> {
    fn identity(&self) -> String {
        format!("{:?}", self.value)
    }

    fn field(&self) -> String {
        match self.key.parse::<usize>() {
            Ok(_) => format!("the value of `{}`", self.usage.name()),
            Err(_) => format!("`{}` of `{}`", self.key, self.usage.name()),
        }
    }

    fn finding(&self, rule: &str, demand: &str) -> Finding {
        let value = self.value.as_str().map_or(format!("`{}`", self.value), |it| format!("{it:?}"));
        Finding::new(rule, self.span, format!("{} {demand}, but is {value}", self.field()))
    }
}

/// `scheme://host/...`, or a `file:` URL, which needs no host.
fn is_url(text: &str) -> bool {
    fluent_uri::Iri::parse(text).is_ok_and(|url| {
        let is_file = url.scheme().as_str().eq_ignore_ascii_case("file") && !url.path().is_empty();
        is_file || url.authority().is_some_and(|authority| !authority.host().is_empty())
    })
}
