//! `cfg` and `cfg_attr`. Rules hold in every configuration, not only in the one being built.

use std::borrow::Cow;

use quote::ToTokens;
use syn::{Attribute, Meta, Token, parse::ParseStream, punctuated::Punctuated};

/// Every combination of this many flags is tried.
const MAX_FLAGS: usize = 12;

#[derive(Clone, Debug, PartialEq)]
enum Predicate {
    Flag(String),
    Not(Vec<Predicate>),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
}

/// The predicates under which something is compiled; none means always.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Condition(Vec<Predicate>);

impl Condition {
    pub fn is_always(&self) -> bool {
        self.0.is_empty()
    }

    pub fn and(&self, other: &Self) -> Self {
        let added = other.0.iter().filter(|predicate| !self.0.contains(predicate));
        Self(self.0.iter().chain(added).cloned().collect())
    }

    pub fn and_not(mut self, other: &Self) -> Self {
        self.0.push(Predicate::Not(other.0.clone()));
        self
    }

    /// This condition, and the `cfg` attributes among `attributes`.
    pub fn under(&self, attributes: &[Attribute]) -> Self {
        let cfgs = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
        let own = cfgs.filter_map(|attribute| attribute.parse_args_with(Predicate::list).ok());
        Self(self.0.iter().cloned().chain(own.flatten()).collect())
    }

    /// Whether some configuration has all of `present` and none of `absent`.
    pub fn possible(present: &[&Self], absent: &[&Self]) -> bool {
        if absent.iter().any(|other| other.is_always() || present.contains(other)) {
            return false;
        }
        let mut flags = Vec::new();
        let predicates = present.iter().chain(absent).flat_map(|condition| &condition.0);
        predicates.for_each(|predicate| predicate.flags(&mut flags));
        flags.sort_unstable();
        flags.dedup();
        if flags.len() > MAX_FLAGS {
            return true;
        }
        (0..1_u32 << flags.len()).any(|bits| {
            let set = flags.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1);
            let set: Vec<_> = set.map(|(_, flag)| *flag).collect();
            let holds = |condition: &&Self| condition.0.iter().all(|each| each.holds(&set));
            is_one_platform(&set) && present.iter().all(holds) && !absent.iter().any(holds)
        })
    }
}

fn is_one_platform(set: &[&str]) -> bool {
    let single = ["target_os=", "target_arch=", "target_endian=", "target_pointer_width="];
    !(set.contains(&"unix") && set.contains(&"windows"))
        && single.iter().all(|key| set.iter().filter(|flag| flag.starts_with(key)).count() < 2)
}

impl Predicate {
    fn list(input: ParseStream) -> syn::Result<Vec<Self>> {
        Ok(input.parse_terminated(Self::parse, Token![,])?.into_iter().collect())
    }

    fn parse(input: ParseStream) -> syn::Result<Self> {
        if let Some(constant) = input.parse::<Option<syn::LitBool>>()? {
            return Ok(if constant.value { Self::All(Vec::new()) } else { Self::Any(Vec::new()) });
        }
        Ok(match input.parse()? {
            Meta::List(list) => {
                let operands = list.parse_args_with(Self::list)?;
                match () {
                    () if list.path.is_ident("not") => Self::Not(operands),
                    () if list.path.is_ident("any") => Self::Any(operands),
                    () => Self::All(operands),
                }
            }
            flag => Self::Flag(flag.to_token_stream().to_string().replace(' ', "")),
        })
    }

    fn flags<'a>(&'a self, found: &mut Vec<&'a str>) {
        match self {
            Self::Flag(flag) => found.push(flag),
            Self::Not(operands) | Self::All(operands) | Self::Any(operands) => {
                operands.iter().for_each(|operand| operand.flags(found));
            }
        }
    }

    fn holds(&self, set: &[&str]) -> bool {
        match self {
            Self::Flag(flag) => set.contains(&flag.as_str()),
            Self::Not(operands) => !operands.iter().all(|operand| operand.holds(set)),
            Self::All(operands) => operands.iter().all(|operand| operand.holds(set)),
            Self::Any(operands) => operands.iter().any(|operand| operand.holds(set)),
        }
    }
}

/// The attributes with each `cfg_attr` opened, and the condition under which each applies.
pub(crate) fn effective<'a>(
    attributes: &'a [Attribute],
    outer: &Condition,
) -> Vec<(Cow<'a, Meta>, Condition)> {
    let mut found = Vec::new();
    for attribute in attributes {
        open(Cow::Borrowed(&attribute.meta), outer, &mut found);
    }
    found
}

fn open<'a>(meta: Cow<'a, Meta>, outer: &Condition, found: &mut Vec<(Cow<'a, Meta>, Condition)>) {
    match &*meta {
        Meta::List(list) if list.path.is_ident("cfg_attr") => {
            let parsed = list.parse_args_with(|input: ParseStream| {
                let predicate = Predicate::parse(input)?;
                input.parse::<Token![,]>()?;
                Ok((predicate, Punctuated::<Meta, Token![,]>::parse_terminated(input)?))
            });
            // rustc reports a malformed `cfg_attr`.
            let Ok((predicate, inner)) = parsed else { return };
            let mut condition = outer.clone();
            condition.0.push(predicate);
            inner.into_iter().for_each(|meta| open(Cow::Owned(meta), &condition, found));
        }
        _ if meta.path().is_ident("doc") || meta.path().is_ident("cfg") => {}
        _ => found.push((meta, outer.clone())),
    }
}
