/// How a facet's value is written.
#[derive(Clone, Copy, PartialEq)]
pub enum ValueForm {
    Flag,
    Count,
    Bound,
    Value,
    Values,
    Variants,
    Text,
    Names,
    Pattern,
    /// A chain that starts at the field's owner.
    Chain,
    /// A chain that starts at the field's items.
    ItemChain,
    Custom,
}

pub struct FacetSpec {
    pub name: &'static str,
    pub form: ValueForm,
    /// The types it applies to, in words.
    pub applies_to: &'static str,
}

const TEXT: &str = "text";
const ORDERED: &str = "numbers, times and dates; text has `min_length` and `max_length`, a list `min_cardinality` and `max_cardinality`";
const LIST: &str = "a list";
const ANY: &str = "any type";

const fn spec(name: &'static str, form: ValueForm, applies_to: &'static str) -> FacetSpec {
    FacetSpec { name, form, applies_to }
}

pub const CATALOG: &[FacetSpec] = &[
    spec("default", ValueForm::Value, ANY),
    spec("min_length", ValueForm::Count, "text and bytes"),
    spec("max_length", ValueForm::Count, "text and bytes"),
    spec("fraction_digits", ValueForm::Count, "f32 and f64"),
    spec("min_cardinality", ValueForm::Count, "a list or a map"),
    spec("max_cardinality", ValueForm::Count, "a list or a map"),
    spec("valid_variants", ValueForm::Variants, "an enum"),
    spec("invalid_variants", ValueForm::Variants, "an enum"),
    spec("min", ValueForm::Bound, ORDERED),
    spec("max", ValueForm::Bound, ORDERED),
    spec("min_exclusive", ValueForm::Bound, ORDERED),
    spec("max_exclusive", ValueForm::Bound, ORDERED),
    spec("valid_values", ValueForm::Values, ANY),
    spec("required_values", ValueForm::Values, LIST),
    spec("invalid_values", ValueForm::Values, ANY),
    spec("not_null", ValueForm::Flag, "an Option; any other type is never null"),
    spec("inverse_property", ValueForm::ItemChain, "a Ref, or a list of them"),
    spec("equal_property", ValueForm::Chain, ANY),
    spec("unequal_property", ValueForm::Chain, ANY),
    spec("valid_values_property", ValueForm::Chain, ANY),
    spec("required_values_property", ValueForm::Chain, LIST),
    spec("invalid_values_property", ValueForm::Chain, ANY),
    spec("pattern", ValueForm::Pattern, TEXT),
    spec("ordered", ValueForm::Flag, LIST),
    spec("ordered_by", ValueForm::ItemChain, LIST),
    spec("duplicate_free", ValueForm::Flag, LIST),
    spec("valid_values_names", ValueForm::Names, ANY),
    spec("email", ValueForm::Flag, TEXT),
    spec("url", ValueForm::Flag, TEXT),
    spec("not_blank", ValueForm::Flag, TEXT),
    spec("not_future", ValueForm::Flag, "times and dates"),
    spec("label", ValueForm::Text, ANY),
    spec("unit", ValueForm::Text, "numbers"),
    spec("custom", ValueForm::Custom, ANY),
];
