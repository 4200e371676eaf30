/// How a facet's value is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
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

pub struct Entry {
    pub name: &'static str,
    pub takes: Takes,
    /// The types it applies to, in words.
    pub applies_to: &'static str,
}

const TEXT: &str = "text";
const ORDERED: &str = "numbers, times and dates; text has `min_length` and `max_length`, a list `min_cardinality` and `max_cardinality`";
const LIST: &str = "a list";
const ANY: &str = "any type";

const fn entry(name: &'static str, takes: Takes, applies_to: &'static str) -> Entry {
    Entry { name, takes, applies_to }
}

pub const CATALOG: &[Entry] = &[
    entry("default", Takes::Value, ANY),
    entry("min_length", Takes::Count, "text and bytes"),
    entry("max_length", Takes::Count, "text and bytes"),
    entry("fraction_digits", Takes::Count, "f32 and f64"),
    entry("min_cardinality", Takes::Count, "a list or a map"),
    entry("max_cardinality", Takes::Count, "a list or a map"),
    entry("valid_variants", Takes::Variants, "an enum"),
    entry("invalid_variants", Takes::Variants, "an enum"),
    entry("min", Takes::Bound, ORDERED),
    entry("max", Takes::Bound, ORDERED),
    entry("min_exclusive", Takes::Bound, ORDERED),
    entry("max_exclusive", Takes::Bound, ORDERED),
    entry("valid_values", Takes::Values, ANY),
    entry("required_values", Takes::Values, LIST),
    entry("invalid_values", Takes::Values, ANY),
    entry("not_null", Takes::Flag, "an Option; any other type is never null"),
    entry("inverse_property", Takes::ItemChain, "a Ref, or a list of them"),
    entry("equal_property", Takes::Chain, ANY),
    entry("unequal_property", Takes::Chain, ANY),
    entry("valid_values_property", Takes::Chain, ANY),
    entry("required_values_property", Takes::Chain, LIST),
    entry("invalid_values_property", Takes::Chain, ANY),
    entry("pattern", Takes::Pattern, TEXT),
    entry("ordered", Takes::Flag, LIST),
    entry("ordered_by", Takes::ItemChain, LIST),
    entry("duplicate_free", Takes::Flag, LIST),
    entry("valid_values_names", Takes::Names, ANY),
    entry("email", Takes::Flag, TEXT),
    entry("url", Takes::Flag, TEXT),
    entry("label", Takes::Text, ANY),
    entry("unit", Takes::Text, "numbers"),
    entry("custom", Takes::Custom, ANY),
];
