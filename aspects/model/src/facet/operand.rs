//! The value that a facet has for one instance.

use super::chain::Scope;
use crate::reflect::facet::{Dynamic, Facet};
use crate::reflect::facet_kind::Kind;
use crate::reflect::{Fields, Record, Shape, Value, View};

impl Facet {
    /// The value for this instance. `None` if the facet does not hold for it.
    pub fn value(&self, owner: &dyn Fields) -> Option<Value> {
        self.value_in(Scope::of(owner))
    }

    pub(super) fn value_in(&self, scope: Scope<'_>) -> Option<Value> {
        let mut value = None;
        self.with_operand(scope, &mut |operand| value = Some(operand.to_value()));
        value.filter(|value| !matches!(value, Value::Null | Value::Unloaded))
    }

    /// Whether the result depends on nothing but the field's value.
    pub(super) fn is_self_contained(&self) -> bool {
        !self.is_dynamic()
            && !self.kind.is_chained()
            && !matches!(self.kind, Kind::InverseProperty | Kind::Custom)
    }

    /// Whether its value may come from the field at this position of the owner.
    pub(super) fn reads(&self, owner: &Record, sibling: usize) -> bool {
        let starts_there =
            |chain: &str| chain.split('.').next() == Some(owner.fields[sibling].name);
        match (self.dynamic, self.constant()) {
            (Dynamic::Sibling(at), _) => at == sibling,
            (Dynamic::Chain(chain), _) => starts_there(chain),
            (Dynamic::Computed(_), _) => true,
            (_, Some(View::Text(chain))) if self.kind.is_chained() => starts_there(chain),
            _ => false,
        }
    }

    pub(super) fn with_operand(&self, scope: Scope<'_>, take: &mut dyn FnMut(View<'_>)) {
        let mut take = |dynamic: View<'_>| take(self.or_constant(dynamic));
        match self.dynamic {
            Dynamic::None => take(View::Null),
            Dynamic::Sibling(at) => take(scope.owner.field(at)),
            Dynamic::Chain(chain) => take(scope.one(View::Record(scope.owner), Shape::Unit, chain)),
            Dynamic::Computed(compute) => compute(scope.owner, &mut take),
        }
    }

    #[inline]
    pub(super) fn or_constant<'a>(&self, dynamic: View<'a>) -> View<'a> {
        match dynamic {
            View::Null => self.constant.view(),
            given => given,
        }
    }
}
