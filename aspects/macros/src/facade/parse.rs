use quote::ToTokens;
use syn::{
    Attribute, FnArg, GenericArgument, Ident, ItemTrait, Pat, PathArguments, ReceiverKind,
    ReturnType, Safety, Signature, TraitItem, TraitItemFn, Type,
};

use crate::errors::Errors;

pub const METHOD_KINDS: [&str; 3] = ["query", "command", "workflow"];

pub struct Method<'a> {
    pub item: &'a TraitItemFn,
    pub kind: &'static str,
    pub internal: bool,
    pub parameters: Vec<Parameter<'a>>,
    pub result: &'a Type,
    pub error: &'a Type,
}

pub struct Parameter<'a> {
    pub attrs: &'a [Attribute],
    pub ident: &'a Ident,
    pub ty: &'a Type,
}

pub fn methods<'a>(item: &'a ItemTrait, errors: &mut Errors) -> Vec<Method<'a>> {
    if !item.generics.params.is_empty() {
        errors
            .at(&item.generics, "a facade cannot be generic: it is one service with one contract");
    }
    if item.items.is_empty() {
        errors.at(&item.ident, "a facade needs a method, such as `#[query] async fn ping(&self) -> Result<(), Fault>;`");
    }
    let mut methods = Vec::<Method>::new();
    for member in &item.items {
        let TraitItem::Fn(function) = member else {
            errors.at(member, "a facade holds only methods; move this out of the trait");
            continue;
        };
        let Some(method) = method(function, errors) else { continue };
        if let Some(first) = methods.first().filter(|first| first.error != method.error) {
            let expected = first.error.to_token_stream();
            errors.at(
                method.error,
                format!("a facade has one error type; write `{expected}` here too"),
            );
        }
        methods.push(method);
    }
    methods
}

fn method<'a>(item: &'a TraitItemFn, errors: &mut Errors) -> Option<Method<'a>> {
    let sig = &item.sig;
    if sig.asyncness.is_none() {
        errors.at(sig.fn_token, "a facade method may run elsewhere; write `async fn`");
    }
    if let Safety::Unsafe(token) = &sig.safety {
        errors.at(token, "a facade method cannot be unsafe; remove this");
    }
    if !sig.generics.params.is_empty() {
        errors.at(&sig.generics, "a facade method cannot be generic; name the types");
    }
    if let Some(body) = &item.default {
        errors.at(body, "aspects cannot see a default body; write `;` and implement the method");
    }
    if let Some(attr) = item.attrs.iter().find(|attr| attr.path().is_ident("cfg")) {
        errors.at(attr, "a facade has one contract in every build; put optional methods in a facade of their own");
    }
    let has = |name: &str| item.attrs.iter().any(|attr| attr.path().is_ident(name));
    let kind = METHOD_KINDS.into_iter().find(|kind| has(kind));
    let parameters = parameters(sig, errors);
    let (result, error) = outcome(sig, errors)?;
    Some(Method { item, kind: kind?, internal: has("internal"), parameters, result, error })
}

fn parameters<'a>(sig: &'a Signature, errors: &mut Errors) -> Vec<Parameter<'a>> {
    match sig.receiver() {
        Some(receiver) if matches!(receiver.kind, ReceiverKind::Reference(_, None, None)) => {}
        Some(receiver) => errors.at(receiver, "calls run side by side; write `&self`"),
        None => errors.at(&sig.ident, "a facade method needs `&self` as its first parameter"),
    }
    let mut parameters = Vec::new();
    for input in &sig.inputs {
        let FnArg::Typed(typed) = input else { continue };
        owned(&typed.ty, errors);
        match &*typed.pat {
            Pat::Ident(name) => parameters.push(Parameter {
                attrs: &typed.attrs,
                ident: &name.ident,
                ty: &typed.ty,
            }),
            other => errors.at(other, "write a plain name: it becomes a field of the request"),
        }
    }
    parameters
}

fn owned(ty: &Type, errors: &mut Errors) {
    match ty {
        Type::Reference(_) => errors
            .at(ty, "a call owns its values; write an owned type, such as `String` for `&str`"),
        Type::ImplTrait(_) | Type::TraitObject(_) => {
            errors.at(ty, "write a concrete type that derives `Model`")
        }
        Type::Tuple(tuple) if !tuple.elems.is_empty() => {
            errors.at(ty, "write a struct that derives `Model`")
        }
        Type::Path(path) => {
            type_arguments(&path.path).into_iter().for_each(|inner| owned(inner, errors))
        }
        _ => {}
    }
}

fn type_arguments(path: &syn::Path) -> Vec<&Type> {
    let Some(PathArguments::AngleBracketed(list)) =
        path.segments.last().map(|last| &last.arguments)
    else {
        return Vec::new();
    };
    list.args
        .iter()
        .filter_map(
            |argument| if let GenericArgument::Type(ty) = argument { Some(ty) } else { None },
        )
        .collect()
}

fn outcome<'a>(sig: &'a Signature, errors: &mut Errors) -> Option<(&'a Type, &'a Type)> {
    const MESSAGE: &str = "any call can fail; write `-> Result<T, E>` in full, where `E` derives `Failure` or is `Fault`";
    let ReturnType::Type(_, ty) = &sig.output else {
        errors.at(&sig.ident, MESSAGE);
        return None;
    };
    if let Type::Path(path) = &**ty
        && path.path.segments.last().is_some_and(|last| last.ident == "Result")
        && let [result, error] = type_arguments(&path.path)[..]
    {
        owned(result, errors);
        return Some((result, error));
    }
    errors.at(ty, MESSAGE);
    None
}
