//! The rules inside `#[annotation(...)]`.

use std::fmt;

use proc_macro2::Span;
use syn::{
    Ident, LitStr, Path, Token,
    ext::IdentExt,
    parenthesized,
    parse::{Parse, ParseStream},
    punctuated::Punctuated,
    spanned::Spanned,
};

use crate::{
    finding::suggest,
    tree::{Target, segments},
};

syn::custom_keyword!(has);

/// The name of an annotation or a module, as a rule writes it.
#[derive(Clone)]
pub(crate) struct Reference {
    pub path: Path,
    /// The full path of what it names; empty until it is resolved.
    pub id: String,
}

#[derive(Clone, PartialEq)]
pub(crate) enum RuleKind {
    Target(Vec<Target>),
    Inside,
    HelperOf,
    Requires,
    Prohibits,
    Above,
    Below,
    Every(Target),
    RequiredOn(Target),
    Once,
    Repeatable,
    Validator(String),
}

#[derive(Clone)]
pub(crate) struct Rule {
    pub kind: RuleKind,
    /// Alternatives, any of which counts.
    pub names: Vec<Reference>,
    pub span: Span,
}

pub(crate) enum ValueRule {
    Matches(LitStr),
    Unique,
    Url,
    RefersTo(Reference, String),
}

impl From<Path> for Reference {
    fn from(path: Path) -> Self {
        Self { path, id: String::new() }
    }
}

impl Parse for Reference {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        input.call(Path::parse_mod_style).map(Self::from)
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&segments(&self.path).join("::"))
    }
}

impl Reference {
    pub fn span(&self) -> Span {
        self.path.span()
    }

    fn alternatives(input: ParseStream) -> syn::Result<Vec<Self>> {
        Ok(Punctuated::<_, Token![|]>::parse_separated_nonempty(input)?.into_iter().collect())
    }
}

impl Rule {
    const WORDS: [&str; 12] = [
        "target",
        "inside",
        "requires",
        "prohibits",
        "above",
        "below",
        "every",
        "required_on",
        "once",
        "repeatable",
        "validator",
        "helper_of",
    ];

    /// Parses one `word(...)`, in which each comma starts another rule of the same kind.
    pub fn parse_group(input: ParseStream) -> syn::Result<Vec<Self>> {
        let word = one_of(input, "rule", &Self::WORDS)?;
        let bare = |kind, span| Self { kind, names: Vec::new(), span };
        match word.to_string().as_str() {
            "once" => return Ok(vec![bare(RuleKind::Once, word.span())]),
            "repeatable" => return Ok(vec![bare(RuleKind::Repeatable, word.span())]),
            _ => {}
        }
        let content;
        let parentheses = parenthesized!(content in input);
        let span = word.span().join(parentheses.span.close()).unwrap_or(word.span());
        if content.is_empty() {
            return Err(syn::Error::new(span, format!("`{word}()` is empty")));
        }
        if word == "target" {
            let targets = content.parse_terminated(target, Token![,])?;
            return Ok(vec![bare(RuleKind::Target(targets.into_iter().collect()), span)]);
        }
        let mut rules = Vec::new();
        while !content.is_empty() {
            let kind = Self::kind(&word, &content)?;
            let names = match kind {
                RuleKind::Validator(_) => Vec::new(),
                _ => Reference::alternatives(&content)?,
            };
            rules.push(Self { kind, names, span });
            if !content.is_empty() {
                content.parse::<Token![,]>()?;
            }
        }
        Ok(rules)
    }

    fn kind(word: &Ident, input: ParseStream) -> syn::Result<RuleKind> {
        Ok(match word.to_string().as_str() {
            "inside" => RuleKind::Inside,
            "helper_of" => RuleKind::HelperOf,
            "requires" => RuleKind::Requires,
            "prohibits" => RuleKind::Prohibits,
            "above" => RuleKind::Above,
            "below" => RuleKind::Below,
            "every" => RuleKind::Every((target(input)?, input.parse::<has>()?).0),
            "required_on" => RuleKind::RequiredOn((target(input)?, input.parse::<Token![in]>()?).0),
            _ => RuleKind::Validator(input.parse::<Ident>()?.to_string()),
        })
    }
}

impl ValueRule {
    /// Parses what follows `word`.
    pub fn parse_after(word: &Ident, input: ParseStream) -> syn::Result<Self> {
        Ok(match word.to_string().as_str() {
            "unique" => Self::Unique,
            "url" => Self::Url,
            "matches" => Self::Matches((input.parse::<Token![=]>()?, input.parse()?).1),
            _ => {
                let content;
                parenthesized!(content in input);
                let annotation = content.parse()?;
                content.parse::<Token![.]>()?;
                let field = match content.parse()? {
                    syn::Member::Named(name) => name.unraw().to_string(),
                    syn::Member::Unnamed(it) => it.index.to_string(),
                };
                Self::RefersTo(annotation, field)
            }
        })
    }
}

fn target(input: ParseStream) -> syn::Result<Target> {
    let word = one_of(input, "target", &Target::WORDS.map(|(_, word)| word))?;
    let found = Target::WORDS.iter().find(|(_, name)| word == name);
    Ok(found.map_or(Target::Other, |(target, _)| *target))
}

/// The next word, which must be one of `words`.
pub(super) fn one_of(input: ParseStream, what: &str, words: &[&str]) -> syn::Result<Ident> {
    let word = input.call(Ident::parse_any)?;
    if words.iter().any(|known| word == known) {
        return Ok(word);
    }
    let help = suggest(&word.to_string(), words).unwrap_or_default();
    Err(syn::Error::new(word.span(), format!("unknown {what} `{word}`; {help}")))
}
