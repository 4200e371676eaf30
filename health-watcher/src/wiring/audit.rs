use std::any::Any;

use health_watcher_business::{Action, Caller, Clock, Complaint, HistoryEntry};
use tower_aspects::model::reflect::{Field, Object, Path, View};
use tower_aspects::sync::WriteHook;
use tower_aspects::{Fault, Model};

/// Adds to a complaint's history whatever a call does to it. The entries are part of the complaint,
/// so they are saved in the same transaction.
pub struct Audit {
    clock: Clock,
    /// What a new complaint's first entry says.
    arrival: Action,
}

impl Audit {
    pub fn new(clock: &Clock, arrival: Action) -> Self {
        Self { clock: clock.clone(), arrival }
    }
}

impl WriteHook for Audit {
    fn amend(&self, before: Option<&dyn Object>, after: &mut dyn Object) -> Result<(), Fault> {
        let Some(complaint) = (after as &mut dyn Any).downcast_mut::<Complaint>() else {
            return Ok(());
        };
        let (at, actor) = (self.clock.now(), Caller::current().name());
        let entry = HistoryEntry {
            at,
            actor,
            action: self.arrival,
            field: None,
            old_value: None,
            new_value: None,
        };
        let Some(before) = before else {
            complaint.history.get_mut()?.push(entry);
            return Ok(());
        };
        // The kind and the closing time only repeat what other entries say.
        let derived =
            |path: &Path| path == Complaint::KIND.path() || path == Complaint::CLOSED_AT.path();
        let changed =
            Path::differences(before, complaint).into_iter().filter(|path| !derived(path));
        let entries: Vec<_> = changed
            .map(|path| HistoryEntry {
                action: Action::Changed,
                field: Some(path.name(Complaint::SHAPE)),
                old_value: shown(path.get(View::Record(before))),
                new_value: shown(path.get(complaint.view())),
                ..entry.clone()
            })
            .collect();
        complaint.history.get_mut()?.extend(entries);
        Ok(())
    }
}

/// A value for a person to read: an employee by name, and details with all their parts, so that
/// nothing is lost when one kind replaces another.
fn shown(value: View<'_>) -> Option<String> {
    match value {
        View::Ref(_, Some(target)) => {
            target.record().position("name").and_then(|name| shown(target.field(name)))
        }
        View::Record(fields) => {
            let part = |(at, field): (usize, &Field)| {
                Some(format!("{}: {}", field.wire_name, shown(fields.field(at))?))
            };
            Some(
                fields
                    .record()
                    .fields
                    .iter()
                    .enumerate()
                    .filter_map(part)
                    .collect::<Vec<_>>()
                    .join(", "),
            )
        }
        View::Enum(choice) => match shown(choice.payload()).filter(|parts| !parts.is_empty()) {
            Some(parts) => Some(format!("{} ({parts})", choice.variant().wire_name)),
            None => value.to_text(),
        },
        _ => value.to_text(),
    }
}
