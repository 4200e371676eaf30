//! The macros of `tower-aspects`. Use them through that crate or `tower-aspects-model`.

mod annotation;
mod docs;
mod errors;
mod facade;
mod facet;
mod failure;
mod model;
mod with;

use proc_macro::TokenStream;
use quote::quote;
use syn::parse_macro_input;
use tower_aspects_annotations::expansion::check_rules;

/// Makes an async trait a facade: a call to it becomes a value that aspects can wrap.
///
/// For `trait Staff` it adds the marker `StaffFacade`, the enums `StaffRequest` and `StaffReply`
/// with a variant per method, and `impl Staff for Handle<StaffFacade>`.
///
/// Each method is `async fn name(&self, ...) -> Result<T, E>` with owned models as parameters and
/// result, and one error type for the whole trait. It carries one of `#[query]` (changes nothing),
/// `#[command]` (changes something) and `#[workflow]` (runs in no transaction and calls the other
/// two), and `#[internal]` to keep it off the network.
#[proc_macro_attribute]
pub fn facade(arguments: TokenStream, item: TokenStream) -> TokenStream {
    facade::expand(arguments.into(), parse_macro_input!(item)).into()
}

/// Describes a struct or an enum.
///
/// | `#[model(...)]` on | Keys |
/// |---|---|
/// | a struct | `entity`; `unique(a, b)`; `rename = "Name"` |
/// | a field | `editable`; `unique`; `filter`; `sort`; `descending`; `required_filter`; `query_name = "name"`; `rename = "wireName"` |
/// | a variant | `rename = "wireName"` |
#[proc_macro_derive(Model, attributes(model, facet, with))]
pub fn derive_model(item: TokenStream) -> TokenStream {
    model::expand(&parse_macro_input!(item), &quote!(::tower_aspects::model)).into()
}

/// Describes a struct or an enum. The keys are those of the derive in `tower-aspects`.
#[proc_macro_derive(StandaloneModel, attributes(model, facet, with))]
pub fn derive_standalone_model(item: TokenStream) -> TokenStream {
    model::expand(&parse_macro_input!(item), &quote!(::tower_aspects_model)).into()
}

/// Makes an enum a facade's error.
///
/// Each variant names its category: `#[failure(not_found)]`, `conflict`, `invalid`,
/// `unauthenticated`, `denied` or `throttled`. One variant, `#[failure(fault)] Fault(Fault)`,
/// absorbs everything that is not a business error.
#[proc_macro_derive(Failure, attributes(failure))]
pub fn derive_failure(item: TokenStream) -> TokenStream {
    failure::expand(&parse_macro_input!(item)).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Defines an annotation: a struct or an enum whose values `#[with(...)]` can carry.
///
/// | `#[annotation(...)]` on | Rules |
/// |---|---|
/// | the type | `target(method, field)`; `inside(A)`; `requires(A)`; `prohibits(A)`; `above(A)`; `below(A)`; `every(method has A)`; `required_on(method in facade)`; `repeatable`; `validator(Name)` |
/// | a field | `default = value`; `matches = "pattern"`; `url`; `unique`; `refers_to(A.field)` |
///
/// The rules are enforced by the checker of `tower-aspects-annotations`, from `build.rs`.
#[proc_macro_derive(Annotation, attributes(annotation))]
pub fn derive_annotation(item: TokenStream) -> TokenStream {
    annotation::expand(&parse_macro_input!(item), &quote!(::tower_aspects::model)).into()
}

/// Defines an annotation. The rules are those of the derive in `tower-aspects`.
#[proc_macro_derive(StandaloneAnnotation, attributes(annotation))]
pub fn derive_standalone_annotation(item: TokenStream) -> TokenStream {
    annotation::expand(&parse_macro_input!(item), &quote!(::tower_aspects_model)).into()
}

/// Allows `#[with(...)]` on an item that is neither a facade nor a model, and on its members.
///
/// The values are type-checked, and are there for the checker; they are not kept at run time.
#[proc_macro_attribute]
pub fn annotated(arguments: TokenStream, item: TokenStream) -> TokenStream {
    with::annotated(arguments.into(), parse_macro_input!(item)).into()
}

/// Declares architecture rules, and rules for the attributes of other crates.
///
/// ```text
/// rules! {
///     deny diesel, crate::store in crate::domain except crate::domain::glue: "the reason";
///     warn std::thread::sleep;
///
///     #[annotation(target(method))]
///     attribute tracing::instrument { #[annotation(unique)] name: Option<String>, .. }
/// }
/// ```
///
/// It expands to nothing. The checker of `tower-aspects-annotations` enforces it, from `build.rs`.
#[proc_macro]
pub fn rules(declarations: TokenStream) -> TokenStream {
    check_rules(declarations.into())
        .err()
        .map(syn::Error::into_compile_error)
        .unwrap_or_default()
        .into()
}
