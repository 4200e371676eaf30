use tower_aspects::Model;
use tower_aspects::flow::{self, FlowValue};
use tower_aspects::model::Id;

use super::model::{Employee, Session};

/// Who is calling. The authorization aspect checks the token and sets this for the call.
#[derive(Clone, Debug)]
pub enum Caller {
    /// A member of the public.
    Citizen,
    /// An employee with a valid token.
    Employee(SignedIn),
    /// Someone who runs a command with direct access to the database. They may do anything.
    Operator,
}

/// An employee, and the session that their token opened.
#[derive(Clone, Debug, Model)]
pub struct SignedIn {
    /// The employee.
    pub employee: Employee,
    /// The session.
    pub session: Id<Session>,
}

impl FlowValue for Caller {
    const FOLLOWS_SPAWN: bool = true;
}

impl Caller {
    /// The caller of the method that is running.
    pub fn current() -> Self {
        flow::get().unwrap_or(Self::Citizen)
    }

    /// The caller as a complaint's history names them.
    pub fn name(&self) -> String {
        match self {
            Self::Citizen => "citizen".to_owned(),
            Self::Employee(SignedIn { employee, .. }) => {
                format!("{} ({})", employee.name, employee.login)
            }
            Self::Operator => "operator".to_owned(),
        }
    }
}
