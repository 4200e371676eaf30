use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{Attribute, Ident, LitStr, Token};

use crate::errors::{Errors, unknown};

pub const ON_STRUCT: &[&str] = &["entity", "unique", "rename"];
pub const ON_ENUM: &[&str] = &["rename", "properties"];
pub const ON_VARIANT: &[&str] = &["rename"];
pub const ON_FIELD: &[&str] = &[
    "editable",
    "unique",
    "filter",
    "sort",
    "descending",
    "required_filter",
    "query_name",
    "rename",
];

/// What `#[model(...)]` says about one item.
#[derive(Default)]
pub struct Options {
    flags: Vec<Ident>,
    texts: Vec<(Ident, String)>,
    pub unique: Vec<Vec<Ident>>,
}

impl Options {
    pub fn parse(attrs: &[Attribute], known: &[&str], errors: &mut Errors) -> Self {
        let mut options = Self::default();
        for attr in attrs.iter().filter(|attr| attr.path().is_ident("model")) {
            errors.keep(attr.parse_nested_meta(|meta| {
                let name = meta.path.to_token_stream().to_string();
                if !known.contains(&name.as_str()) {
                    return Err(meta.error(unknown("key", &name, known)));
                } else if options.flag(&name).is_some() || options.text(&name).is_some() {
                    return Err(meta.error(format!("`{name}` is given twice")));
                }
                let key = meta.path.require_ident()?.clone();
                match name.as_str() {
                    "rename" | "query_name" => {
                        options.texts.push((key, meta.value()?.parse::<LitStr>()?.value()))
                    }
                    "unique" if known == ON_STRUCT => {
                        let fields;
                        syn::parenthesized!(fields in meta.input);
                        options.unique.push(
                            Punctuated::<_, Token![,]>::parse_terminated(&fields)?
                                .into_iter()
                                .collect(),
                        );
                    }
                    "unique" if meta.input.peek(syn::token::Paren) => {
                        options.flags.push(key);
                        meta.parse_nested_meta(|inner| {
                            if !inner.path.is_ident("ignore_case") {
                                return Err(inner.error("write `unique` or `unique(ignore_case)`"));
                            }
                            options.flags.extend(inner.path.get_ident().cloned());
                            Ok(())
                        })?;
                    }
                    _ => options.flags.push(key),
                }
                Ok(())
            }));
        }
        options
    }

    pub fn flag(&self, name: &str) -> Option<&Ident> {
        self.flags.iter().find(|flag| *flag == name)
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.texts.iter().find(|(key, _)| key == name).map(|(_, text)| text.clone())
    }
}
