use std::any::Any;

use super::shape::Shape;
use super::value::Value;
use super::view::{Fields, View};

/// A facet type of your own, declared as `#[facet(custom(MultipleOf(5)))]`. The expression must be
/// a constant.
pub trait CustomFacet: Any + Send + Sync {
    /// The name in violations.
    fn name(&self) -> &'static str;

    /// What a valid value is like, as a sentence: the message of a violation and a form's hint.
    fn describe(&self) -> String;

    /// Whether `value` is valid. It is never absent, and of a list it is each item in turn.
    fn check(&self, value: View<'_>, owner: &dyn Fields) -> bool;

    /// A value near the invalid `value` that would pass.
    fn repair(&self, _value: View<'_>, _owner: &dyn Fields) -> Option<Value> {
        None
    }

    /// Whether it can judge values of this shape.
    fn applies_to(&self, _item: Shape) -> bool {
        true
    }

    /// The JSON Schema keywords that say the same, if there are any.
    fn keywords(&self) -> Vec<(&'static str, serde_json::Value)> {
        Vec::new()
    }
}
