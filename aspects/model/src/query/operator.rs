use crate::reflect::Shape;

/// An operator of the text syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Eq,
    Neq,
    Gt,
    Gte,
    Lt,
    Lte,
    In,
    Nin,
    Btn,
    Nbtn,
    Null,
    Contains,
    Starts,
}

impl Operator {
    const ALL: [Self; 13] = {
        use Operator::*;
        [Eq, Neq, Gt, Gte, Lt, Lte, In, Nin, Btn, Nbtn, Null, Contains, Starts]
    };
    const NAMES: &[&str] = &[
        "eq", "neq", "gt", "gte", "lt", "lte", "in", "nin", "btn", "nbtn", "null", "contains",
        "starts",
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|operator| operator.name() == name)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The names of the operators that apply to a field of this shape.
    pub fn names_for(shape: Shape) -> &'static [&'static str] {
        const NULL: usize = Operator::Null as usize;
        match shape.inner() {
            Shape::Text => Self::NAMES,
            Shape::Record(_) if matches!(shape, Shape::Record(_)) => &[],
            Shape::Record(_) => &Self::NAMES[NULL..=NULL],
            Shape::Unit | Shape::Secret | Shape::Bytes | Shape::Map(_) | Shape::Criteria(_) => &[],
            _ => &Self::NAMES[..=NULL],
        }
    }
}
