use super::shape::Shape;

macro_rules! kinds {
    ($($(#[$doc:meta])* $variant:ident $name:literal)*) => {
        /// A type of facet.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Kind {
            $($(#[$doc])* $variant,)*
        }

        impl Kind {
            /// The name in `#[facet(...)]` and in violations.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

kinds! {
    /// The value that a form starts from, and that input which leaves the field out gets.
    Default "default"
    /// The fewest code points, or bytes of [`Bytes`](crate::Bytes).
    MinLength "min_length"
    /// The most code points, or bytes of [`Bytes`](crate::Bytes).
    MaxLength "max_length"
    /// The most decimal digits after the point.
    FractionDigits "fraction_digits"
    /// The fewest items of a list or a map.
    MinCardinality "min_cardinality"
    /// The most items of a list or a map.
    MaxCardinality "max_cardinality"
    /// The only variants allowed, whatever their data.
    ValidVariants "valid_variants"
    /// Variants that are not allowed.
    InvalidVariants "invalid_variants"
    /// The inclusive lower bound.
    Min "min"
    /// The inclusive upper bound.
    Max "max"
    /// The exclusive lower bound.
    MinExclusive "min_exclusive"
    /// The exclusive upper bound.
    MaxExclusive "max_exclusive"
    /// The only values allowed.
    ValidValues "valid_values"
    /// Values that a list must hold.
    RequiredValues "required_values"
    /// Values that are not allowed.
    InvalidValues "invalid_values"
    /// An `Option` must hold a value.
    NotNull "not_null"
    /// The field of the related entity that must lead back to this one.
    InverseProperty "inverse_property"
    /// A chain whose values must be the field's.
    EqualProperty "equal_property"
    /// A chain whose values must not be exactly the field's.
    UnequalProperty "unequal_property"
    /// A chain whose values are the only ones allowed.
    ValidValuesProperty "valid_values_property"
    /// A chain whose values a list must hold.
    RequiredValuesProperty "required_values_property"
    /// A chain whose values are not allowed.
    InvalidValuesProperty "invalid_values_property"
    /// A regular expression that the whole text must match.
    Pattern "pattern"
    /// A list ascends, by its items or by a chain that starts at them.
    Ordered "ordered"
    /// No two items of a list are equal.
    DuplicateFree "duplicate_free"
    /// What a person calls each of the valid values.
    ValidValuesNames "valid_values_names"
    /// An email address, as browsers define it.
    Email "email"
    /// An absolute `http` or `https` URL.
    Url "url"
    /// What a person calls the field.
    Label "label"
    /// What a number counts or measures.
    Unit "unit"
    /// A [`CustomFacet`](crate::facet::CustomFacet).
    Custom "custom"
    /// Text holds a character that is not Unicode white space.
    NotBlank "not_blank"
    /// A date or a time is at most a day ahead of the clock. The day allows for time zones.
    NotFuture "not_future"
}

impl Kind {
    /// Whether a field of this shape can carry the facet.
    #[doc(hidden)]
    pub const fn applies_to(self, shape: Shape) -> bool {
        let (whole, item) = (shape.required(), shape.inner());
        let number = matches!(item, Shape::Int(_) | Shape::F32 | Shape::F64);
        match self {
            Self::MinLength | Self::MaxLength => {
                matches!(item, Shape::Text | Shape::Secret | Shape::Bytes)
            }
            Self::Pattern | Self::Email | Self::Url | Self::NotBlank => {
                matches!(item, Shape::Text | Shape::Secret)
            }
            Self::NotFuture => matches!(item, Shape::Time | Shape::Date),
            Self::FractionDigits => matches!(item, Shape::F32 | Shape::F64),
            Self::Min | Self::Max | Self::MinExclusive | Self::MaxExclusive => {
                number || matches!(item, Shape::Time | Shape::Date)
            }
            Self::Unit => number,
            Self::MinCardinality | Self::MaxCardinality => {
                matches!(whole, Shape::List(_) | Shape::Map(_))
            }
            Self::RequiredValues
            | Self::RequiredValuesProperty
            | Self::Ordered
            | Self::DuplicateFree => matches!(whole, Shape::List(_)),
            Self::ValidVariants | Self::InvalidVariants => matches!(item, Shape::Enum(_)),
            Self::InverseProperty => matches!(item, Shape::Ref(_)),
            Self::NotNull => matches!(shape, Shape::Option(_) | Shape::Deferred(Shape::Option(_))),
            _ => true,
        }
    }

    /// Whether the facet's value says only whether it is on.
    #[inline]
    pub(crate) const fn is_flag(self) -> bool {
        matches!(
            self,
            Self::NotNull | Self::Ordered | Self::DuplicateFree | Self::Email | Self::Url
        ) || matches!(self, Self::NotBlank | Self::NotFuture)
    }

    /// Whether the facet judges each item of a list, and so lets an absent value pass.
    #[inline]
    pub(crate) const fn is_per_item(self) -> bool {
        use Kind::*;
        matches!(self, MinLength | MaxLength | FractionDigits | Pattern | Email | Url)
            || matches!(self, Min | Max | MinExclusive | MaxExclusive | InverseProperty)
            || matches!(self, ValidVariants | InvalidVariants | ValidValues | InvalidValues)
            || matches!(self, ValidValuesProperty | InvalidValuesProperty | NotBlank | NotFuture)
    }

    /// Whether the facet's value is a chain that starts at the field's owner.
    #[inline]
    pub(crate) const fn is_chained(self) -> bool {
        use Kind::*;
        matches!(self, EqualProperty | UnequalProperty | RequiredValuesProperty)
            || matches!(self, ValidValuesProperty | InvalidValuesProperty)
    }
}
