//! An annotation's fields and rules, read from its definition.

use std::collections::BTreeSet;

use proc_macro2::Span;
use syn::{
    Attribute, Data, DeriveInput, Expr, Ident, Token, Type, ext::IdentExt, parse::ParseStream,
};

use super::rule::{Reference, Rule, RuleKind, ValueRule, one_of};
use crate::{finding::combine, tree::Usage};

/// The fields and rules of an annotation.
pub struct Definition {
    pub(crate) name: Reference,
    pub(crate) rules: Vec<Rule>,
    /// One for a struct, one for each variant of an enum, none if arguments are not checked.
    pub field_lists: Vec<FieldList>,
    pub(crate) is_exported: bool,
    /// The crates that it applies to; all of them if `None`.
    pub(crate) crates: Option<BTreeSet<usize>>,
    /// Where the names in its rules and defaults are resolved.
    pub(crate) scope: usize,
}

/// The fields of a struct or of a variant.
pub struct FieldList {
    pub(crate) variant: Option<String>,
    /// In the order of their declaration.
    pub fields: Vec<FieldDefinition>,
    /// Whether keys other than `fields` are allowed.
    pub(crate) is_open: bool,
}

/// One field of an annotation.
pub struct FieldDefinition {
    /// Its name, or its position.
    pub key: String,
    pub(crate) ty: Type,
    /// Its value where a use leaves it out.
    pub default: Option<Expr>,
    pub(crate) rules: Vec<(ValueRule, Span)>,
}

impl Definition {
    /// Reads an item that derives `Annotation`.
    pub fn of_item(item: &DeriveInput) -> syn::Result<Self> {
        let mut errors = Vec::new();
        if let Some(parameter) = item.generics.params.first() {
            errors.push(syn::Error::new_spanned(parameter, "an annotation cannot be generic"));
        }
        let mut definition = Self::new(syn::Path::from(item.ident.clone()).into());
        definition.read_rules(&item.attrs, &mut errors);
        match &item.data {
            Data::Struct(data) => {
                definition.field_lists.push(FieldList::read(&data.fields, &mut errors))
            }
            Data::Enum(data) => {
                definition.field_lists.extend(data.variants.iter().map(|it| FieldList {
                    variant: Some(it.ident.unraw().to_string()),
                    ..FieldList::read(&it.fields, &mut errors)
                }))
            }
            Data::Union(data) => {
                let message = "an annotation is a struct or an enum";
                errors.push(syn::Error::new(data.union_token.span, message));
            }
        }
        for field_list in &definition.field_lists {
            let is_fixed = field_list.variant.is_some() || !field_list.is_named();
            let defaults = field_list.fields.iter().filter_map(|field| field.default.as_ref());
            errors.extend(defaults.filter(|_| is_fixed).map(|default| {
                syn::Error::new_spanned(
                    default,
                    "only a named field of a struct can have a default",
                )
            }));
        }
        if !definition.rules.iter().any(|rule| rule.kind == RuleKind::Repeatable) {
            let span = item.ident.span();
            definition.rules.push(Rule { kind: RuleKind::Once, names: Vec::new(), span });
        }
        combine(errors).map(|()| definition)
    }

    pub(crate) fn new(name: Reference) -> Self {
        let (rules, field_lists) = (Vec::new(), Vec::new());
        Self { name, rules, field_lists, is_exported: true, crates: None, scope: 0 }
    }

    pub(super) fn read_rules(&mut self, attributes: &[Attribute], errors: &mut Vec<syn::Error>) {
        for attribute in ours(attributes) {
            let groups = |input: ParseStream| input.parse_terminated(Rule::parse_group, Token![,]);
            match attribute.parse_args_with(groups) {
                Ok(groups) => self.rules.extend(groups.into_iter().flatten()),
                Err(error) => errors.push(error),
            }
        }
        let targets = self.rules.iter().filter(|rule| matches!(rule.kind, RuleKind::Target(_)));
        let message = "`target` is given twice; list all the targets in one";
        errors.extend(targets.skip(1).map(|rule| syn::Error::new(rule.span, message)));
    }

    /// Every name of another annotation in the rules.
    pub(crate) fn references(&mut self) -> impl Iterator<Item = &mut Reference> {
        let fields = self.field_lists.iter_mut().flat_map(|field_list| &mut field_list.fields);
        let referred =
            fields.flat_map(|field| &mut field.rules).filter_map(|(rule, _)| match rule {
                ValueRule::RefersTo(annotation, _) => Some(annotation),
                _ => None,
            });
        self.rules.iter_mut().flat_map(|rule| &mut rule.names).chain(referred)
    }

    pub(crate) fn fields_of(&self, usage: &Usage) -> Option<&FieldList> {
        self.field_lists.iter().find(|field_list| field_list.variant == usage.member)
    }
}

impl FieldList {
    pub(super) fn read<'a>(
        fields: impl IntoIterator<Item = &'a syn::Field>,
        errors: &mut Vec<syn::Error>,
    ) -> Self {
        let fields = fields.into_iter().enumerate().map(|(position, field)| {
            let key =
                field.ident.as_ref().map_or(position.to_string(), |it| it.unraw().to_string());
            let ty = field.ty.clone();
            let mut definition = FieldDefinition { key, ty, default: None, rules: Vec::new() };
            let mut seen = Vec::new();
            for attribute in ours(&field.attrs) {
                let read = |input: ParseStream| definition.read_rules(input, &mut seen);
                errors.extend(attribute.parse_args_with(read).err());
            }
            definition
        });
        Self { variant: None, fields: fields.collect(), is_open: false }
    }

    pub(crate) fn is_named(&self) -> bool {
        self.fields.first().is_none_or(|field| field.key != "0")
    }
}

impl FieldDefinition {
    fn read_rules(&mut self, input: ParseStream, seen: &mut Vec<Ident>) -> syn::Result<()> {
        while !input.is_empty() {
            let words = ["default", "matches", "unique", "refers_to", "url"];
            let word = one_of(input, "field rule", &words)?;
            if seen.contains(&word) {
                return Err(syn::Error::new(word.span(), format!("`{word}` is given twice")));
            }
            if word == "default" {
                input.parse::<Token![=]>()?;
                self.default = Some(input.parse()?);
            } else {
                self.rules.push((ValueRule::parse_after(&word, input)?, word.span()));
            }
            seen.push(word);
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(())
    }
}

fn ours(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("annotation"))
}
