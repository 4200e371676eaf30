//! The validators of the JSR 181 case study, with Java's rules put in Rust's terms.

use tower_aspects_annotations::{
    Checker, Element, Site, Syntax, Target, Violation,
    syn::{FnArg, ImplItem, Item, ReturnType, Type, Visibility},
};

pub fn checker() -> Checker {
    Checker::new()
        .validator("ValidServiceBean", service_bean)
        .validator("ValidEndpointInterface", endpoint_interface)
        .validator("ValidOperation", operation)
        .validator("ValidOneWay", one_way)
        .validator("ValidHandlerChain", handler_chain)
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

fn service_bean(site: &Site<'_>) -> Vec<Violation> {
    let Syntax::Item(Item::Impl(block)) = site.element().syntax() else { return Vec::new() };
    let mut violations = Vec::new();
    if site.element().enclosing().any(|outer| outer.syntax().target() != Target::Module) {
        violations.push(Violation::error(&block.self_ty, "a service must be an item of a module"));
    }
    if !block.generics.params.is_empty() {
        violations.push(Violation::error(&block.generics, "a service cannot be generic"));
    }
    let Type::Path(ty) = &*block.self_ty else { return violations };
    let name = &ty.path.segments.last().unwrap().ident;
    let mut has_default = false;
    for element in site.elements() {
        match element.syntax() {
            Syntax::Item(Item::Struct(bean)) if bean.ident == *name => {
                has_default |= element.annotations().any(|derive| derive.name() == "Default");
                if !is_public(&bean.vis) {
                    let violation = Violation::error(&bean.ident, "a service must be public");
                    violations.push(violation.related(name, "it is a service here"));
                }
            }
            Syntax::Item(Item::Impl(other)) if other.self_ty == block.self_ty => {
                let Some((implemented, _)) = &other.trait_ else { continue };
                has_default |= implemented.is_ident("Default");
                if implemented.is_ident("Drop") {
                    violations
                        .push(Violation::error(implemented, "a service cannot have a finalizer"));
                }
            }
            _ => {}
        }
    }
    if !has_default {
        let violation = Violation::error(name, "a service needs a default constructor");
        violations.push(violation.help("derive or implement `Default`"));
    }
    violations
}

fn endpoint_interface(site: &Site<'_>) -> Vec<Violation> {
    let Syntax::Item(Item::Trait(endpoint)) = site.element().syntax() else { return Vec::new() };
    let annotation = site.annotation();
    let set = ["service_name", "endpoint_interface"]
        .into_iter()
        .filter(|key| annotation.value(key).is_some());
    let set = set
        .map(|key| Violation::error(&annotation.span(), format!("an endpoint cannot set `{key}`")));
    let private = Violation::error(&endpoint.ident, "an endpoint must be public");
    set.chain((!is_public(&endpoint.vis)).then_some(private)).collect()
}

fn operation(site: &Site<'_>) -> Vec<Violation> {
    let Some(signature) = site.element().syntax().signature() else { return Vec::new() };
    let parameters = signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(parameter) => Some(&*parameter.ty),
        FnArg::Receiver(_) => None,
    });
    let result = match &signature.output {
        ReturnType::Type(_, ty) => Some(&**ty),
        ReturnType::Default => None,
    };
    let local = parameters
        .chain(result)
        .filter(|ty| matches!(ty, Type::FnPtr(_) | Type::Ptr(_) | Type::ImplTrait(_)));
    let mut violations: Vec<_> =
        local.map(|ty| Violation::error(ty, "this type cannot be sent")).collect();
    if let Syntax::ImplItem(ImplItem::Fn(method)) = site.element().syntax()
        && !is_public(&method.vis)
    {
        violations.push(Violation::error(&signature.ident, "an operation must be public"));
    }
    violations
}

fn one_way(site: &Site<'_>) -> Vec<Violation> {
    let annotations = site.element().members().flat_map(Element::annotations);
    let outputs = annotations
        .filter(|it| it.name() == "WebParam" && it.value("mode").unwrap().to_string() != "In");
    let mut violations: Vec<_> = outputs
        .map(|it| Violation::error(&it.span(), "a one-way operation has only input parameters"))
        .collect();
    if let Some(ReturnType::Type(_, ty)) = site.element().syntax().signature().map(|it| &it.output)
    {
        let is_fallible = matches!(&**ty, Type::Path(it) if it.path.segments[0].ident == "Result");
        let what = if is_fallible { "report a failure" } else { "return a value" };
        violations.push(Violation::error(ty, format!("a one-way operation cannot {what}")));
    }
    violations
}

fn handler_chain(site: &Site<'_>) -> Vec<Violation> {
    let [file, name] =
        ["file", "name"].map(|key| site.annotation().value(key).unwrap().to_string());
    let problem = match site.read(&file) {
        Ok(chains) if chains.lines().any(|line| line.split(':').next() == Some(&name)) => {
            return Vec::new();
        }
        Ok(_) => format!("{file} defines no chain `{name}`"),
        Err(error) => format!("cannot read {file}: {}", error.kind()),
    };
    vec![Violation::error(&site.annotation().span(), problem)]
}
