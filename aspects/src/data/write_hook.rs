use crate::fault::Fault;
use crate::model::reflect::Object;

/// Sees the entities that a call adds or edits. `before` is `None` for a new one.
pub trait WriteHook: Send + Sync + 'static {
    /// Runs at each add, and at the end of each edit that changed something. It may change the
    /// entity further, as an audit trail does.
    fn amend(&self, _before: Option<&dyn Object>, _after: &mut dyn Object) -> Result<(), Fault> {
        Ok(())
    }

    /// Runs just before the entity is written, with all that the call did to it so far.
    fn check(&self, _before: Option<&dyn Object>, _after: &dyn Object) -> Result<(), Fault> {
        Ok(())
    }
}
