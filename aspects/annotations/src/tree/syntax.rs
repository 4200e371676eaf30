//! One view of the `syn` nodes that can be annotated.

use proc_macro2::Span;
use quote::ToTokens;
use syn::{Attribute, FnArg, ImplItem, Item, TraitItem, ext::IdentExt, spanned::Spanned};

/// A kind of element, as named in a `target(...)` rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// A trait.
    Trait,
    /// A struct.
    Struct,
    /// An enum.
    Enum,
    /// An `impl` block.
    Impl,
    /// A function of a trait or of an `impl` block.
    Method,
    /// A free function.
    Function,
    /// A field of a struct or of a variant.
    Field,
    /// A variant of an enum.
    Variant,
    /// A parameter of a method or function, other than `self`.
    Parameter,
    /// A module.
    Module,
    /// Anything else, such as a constant or an associated type.
    Other,
}

impl Target {
    pub(crate) const WORDS: [(Self, &str); 10] = [
        (Self::Trait, "trait"),
        (Self::Struct, "struct"),
        (Self::Enum, "enum"),
        (Self::Impl, "impl"),
        (Self::Method, "method"),
        (Self::Function, "function"),
        (Self::Field, "field"),
        (Self::Variant, "variant"),
        (Self::Parameter, "parameter"),
        (Self::Module, "module"),
    ];

    pub(crate) fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(target, _)| *target == self).map_or("item", |(_, word)| word)
    }

    pub(crate) fn with_article(self) -> String {
        let article = if self.word().starts_with(['e', 'i']) { "an" } else { "a" };
        format!("{article} {}", self.word())
    }
}

/// The syntax of an annotated element.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Syntax<'a> {
    /// An item of a module or block.
    Item(&'a Item),
    /// A member of a trait.
    TraitItem(&'a TraitItem),
    /// A member of an `impl` block.
    ImplItem(&'a ImplItem),
    /// A variant of an enum.
    Variant(&'a syn::Variant),
    /// A field of a struct, union or variant.
    Field(&'a syn::Field),
    /// A parameter.
    Parameter(&'a FnArg),
}

impl<'a> Syntax<'a> {
    /// The kind of element.
    pub fn target(self) -> Target {
        match self {
            Self::Item(Item::Trait(_)) => Target::Trait,
            Self::Item(Item::Struct(_)) => Target::Struct,
            Self::Item(Item::Enum(_)) => Target::Enum,
            Self::Item(Item::Impl(_)) => Target::Impl,
            Self::Item(Item::Fn(_)) => Target::Function,
            Self::Item(Item::Mod(_)) => Target::Module,
            Self::TraitItem(TraitItem::Fn(_)) | Self::ImplItem(ImplItem::Fn(_)) => Target::Method,
            Self::Variant(_) => Target::Variant,
            Self::Field(_) => Target::Field,
            Self::Parameter(FnArg::Typed(_)) => Target::Parameter,
            _ => Target::Other,
        }
    }

    /// The signature, if this is a method or a function.
    pub fn signature(self) -> Option<&'a syn::Signature> {
        match self {
            Self::Item(Item::Fn(function)) => Some(&function.sig),
            Self::TraitItem(TraitItem::Fn(method)) => Some(&method.sig),
            Self::ImplItem(ImplItem::Fn(method)) => Some(&method.sig),
            _ => None,
        }
    }

    /// The element's name. An `impl` block and a positional field go by their type.
    pub fn name(self) -> String {
        match self.parts().1 {
            Name::Ident(ident) => ident.unraw().to_string(),
            Name::Tokens(tokens) => tokens.to_token_stream().to_string(),
        }
    }

    pub(crate) fn ident(self) -> Option<&'a syn::Ident> {
        match self.parts().1 {
            Name::Ident(ident) => Some(ident),
            Name::Tokens(_) => None,
        }
    }

    pub(crate) fn name_span(self) -> Span {
        match self.parts().1 {
            Name::Ident(ident) => ident.span(),
            Name::Tokens(tokens) => tokens.to_token_stream().span(),
        }
    }

    pub(crate) fn attributes(self) -> &'a [Attribute] {
        self.parts().0
    }

    fn parts(self) -> (&'a [Attribute], Name<'a>) {
        use Name::{Ident, Tokens};
        match self {
            Self::Item(item) => match item {
                Item::Const(it) => (&it.attrs, Ident(&it.ident)),
                Item::Enum(it) => (&it.attrs, Ident(&it.ident)),
                Item::ExternCrate(it) => (&it.attrs, Tokens(&it.ident)),
                Item::Fn(it) => (&it.attrs, Ident(&it.sig.ident)),
                Item::ForeignMod(it) => (&it.attrs, Tokens(&it.abi)),
                Item::Impl(it) => (&it.attrs, Tokens(&it.self_ty)),
                Item::Macro(it) => (&it.attrs, Tokens(&it.mac.path)),
                Item::Mod(it) => (&it.attrs, Ident(&it.ident)),
                Item::Static(it) => (&it.attrs, Ident(&it.ident)),
                Item::Struct(it) => (&it.attrs, Ident(&it.ident)),
                Item::Trait(it) => (&it.attrs, Ident(&it.ident)),
                Item::Type(it) => (&it.attrs, Ident(&it.ident)),
                Item::Union(it) => (&it.attrs, Ident(&it.ident)),
                Item::Use(it) => (&it.attrs, Tokens(&it.tree)),
                other => (&[], Tokens(other)),
            },
            Self::TraitItem(TraitItem::Fn(it)) => (&it.attrs, Ident(&it.sig.ident)),
            Self::TraitItem(TraitItem::Const(it)) => (&it.attrs, Ident(&it.ident)),
            Self::TraitItem(TraitItem::Type(it)) => (&it.attrs, Ident(&it.ident)),
            Self::TraitItem(other) => (&[], Tokens(other)),
            Self::ImplItem(ImplItem::Fn(it)) => (&it.attrs, Ident(&it.sig.ident)),
            Self::ImplItem(ImplItem::Const(it)) => (&it.attrs, Ident(&it.ident)),
            Self::ImplItem(ImplItem::Type(it)) => (&it.attrs, Ident(&it.ident)),
            Self::ImplItem(other) => (&[], Tokens(other)),
            Self::Variant(it) => (&it.attrs, Ident(&it.ident)),
            Self::Field(it) => (&it.attrs, it.ident.as_ref().map_or(Tokens(&it.ty), Ident)),
            Self::Parameter(FnArg::Typed(it)) => match &*it.pat {
                syn::Pat::Ident(binding) => (&it.attrs, Ident(&binding.ident)),
                pattern => (&it.attrs, Tokens(pattern)),
            },
            Self::Parameter(FnArg::Receiver(it)) => (&it.attrs, Tokens(&it.self_token)),
        }
    }

    /// The members of anything but a module, whose items may be in another file.
    pub(crate) fn members(self) -> Vec<Self> {
        match self {
            Self::Item(Item::Trait(it)) => it.items.iter().map(Self::TraitItem).collect(),
            Self::Item(Item::Impl(it)) => it.items.iter().map(Self::ImplItem).collect(),
            Self::Item(Item::Enum(it)) => it.variants.iter().map(Self::Variant).collect(),
            Self::Item(Item::Struct(it)) => it.fields.iter().map(Self::Field).collect(),
            Self::Item(Item::Union(it)) => it.fields.named.iter().map(Self::Field).collect(),
            Self::Variant(it) => it.fields.iter().map(Self::Field).collect(),
            _ => self.signature().iter().flat_map(|it| &it.inputs).map(Self::Parameter).collect(),
        }
    }
}

enum Name<'a> {
    Ident(&'a syn::Ident),
    Tokens(&'a dyn ToTokens),
}
