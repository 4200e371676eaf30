use tower_aspects::Model;
use tower_aspects::model::{Id, Ref, Secret, Timestamp};

pub(crate) const LOGIN_LIMIT: usize = 64;
pub(crate) const NAME_LIMIT: usize = 200;
/// The fewest characters in a password.
pub const SHORTEST_PASSWORD: usize = 8;
/// The most characters in a password.
pub const LONGEST_PASSWORD: usize = 256;

/// Someone who works in the health department.
#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
pub struct Employee {
    /// The employee's number.
    #[model(filter, sort)]
    pub id: Id<Employee>,
    /// Rises with each change.
    pub version: u32,
    /// What they sign in with, in lower case.
    #[model(unique, filter, sort)]
    pub login: String,
    /// Their full name.
    #[model(editable, filter, sort)]
    #[facet(min_length = 1, not_blank, max_length = NAME_LIMIT)]
    pub name: String,
    /// Whether they manage accounts.
    #[model(editable, filter, sort)]
    #[facet(label = "Administrator")]
    pub admin: bool,
    /// Whether they can sign in and be assigned complaints.
    #[model(editable, filter, sort)]
    pub active: bool,
}

/// What an administrator gives to add an employee.
#[derive(Clone, Debug, Model)]
pub struct NewEmployee {
    /// Letters, digits, dots, dashes, underscores and @. Case does not matter.
    #[facet(min_length = 1, max_length = LOGIN_LIMIT, pattern = "[A-Za-z0-9._@\\-]*")]
    pub login: String,
    /// Their full name.
    #[facet(min_length = 1, not_blank, max_length = NAME_LIMIT)]
    pub name: String,
    /// Their first password.
    #[facet(min_length = SHORTEST_PASSWORD, max_length = LONGEST_PASSWORD)]
    pub password: Secret,
    /// Whether they manage accounts.
    #[facet(label = "Administrator", default = false)]
    pub admin: bool,
}

/// An employee's password hash. It is an entity of its own, which no facade on the network
/// mentions, so that no reply or filter can reach it.
#[derive(Clone, Debug, Model)]
#[model(entity)]
pub struct Credential {
    /// Its number.
    pub id: Id<Credential>,
    /// Rises with each new password.
    pub version: u32,
    /// Whose it is.
    #[model(unique)]
    pub employee: Ref<Employee>,
    /// The hash, with its salt and parameters.
    pub hash: Secret,
}

/// One sign-in.
#[derive(Clone, Debug, Model)]
#[model(entity)]
pub struct Session {
    /// Its number.
    pub id: Id<Session>,
    /// Always 1: a session does not change.
    pub version: u32,
    /// The SHA-256 of the token, in hexadecimal. The token itself is not kept.
    #[model(unique)]
    pub digest: String,
    /// Who signed in.
    pub employee: Ref<Employee>,
    /// When the token stops working.
    pub expires_at: Timestamp,
}

/// Proof of a sign-in.
#[derive(Clone, Debug, Model)]
pub struct Pass {
    /// Sent as `Authorization: Bearer TOKEN`.
    pub token: Secret,
}
