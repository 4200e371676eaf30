use std::fmt;

use tower_aspects_macros::StandaloneModel as Model;

/// One value that breaks one rule.
#[derive(Clone, Debug, PartialEq, Eq, Model)]
#[non_exhaustive]
pub struct Violation {
    /// Where the value is, in wire names: `details.food.sick`, `tags[2]`.
    pub path: String,
    /// The name of the rule.
    pub facet: String,
    /// A sentence for a person.
    pub message: String,
}

impl Violation {
    /// A violation of `facet` at `path`.
    pub fn new(
        path: impl Into<String>,
        facet: impl Into<String>,
        message: impl Into<String>,
    ) -> Self {
        Self { path: path.into(), facet: facet.into(), message: message.into() }
    }
}

/// Everything that is wrong with a value, as one flat list.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Violations(Vec<Violation>);

impl Violations {
    /// Adds one.
    pub fn push(&mut self, violation: Violation) {
        self.0.push(violation);
    }

    /// Adds those of `others` that are not at or under a path already listed: a value that could
    /// not be read is not also too short.
    pub fn merge(&mut self, others: Self) {
        let known = self.0.len();
        for other in others {
            let covers = |first: &Violation| {
                let rest = other.path.strip_prefix(&first.path);
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
            };
            if !self.0[..known].iter().any(covers) {
                self.0.push(other);
            }
        }
    }

    /// `Ok` if there are none.
    pub fn into_result(self) -> Result<(), Self> {
        if self.0.is_empty() { Ok(()) } else { Err(self) }
    }
}

impl std::ops::Deref for Violations {
    type Target = [Violation];

    fn deref(&self) -> &[Violation] {
        &self.0
    }
}

impl From<Violation> for Violations {
    fn from(violation: Violation) -> Self {
        Self(vec![violation])
    }
}

impl FromIterator<Violation> for Violations {
    fn from_iter<I: IntoIterator<Item = Violation>>(violations: I) -> Self {
        Self(violations.into_iter().collect())
    }
}

impl IntoIterator for Violations {
    type Item = Violation;
    type IntoIter = std::vec::IntoIter<Violation>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a> IntoIterator for &'a Violations {
    type Item = &'a Violation;
    type IntoIter = std::slice::Iter<'a, Violation>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl fmt::Display for Violations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, Violation { path, message, .. }) in self.iter().enumerate() {
            let gap = if at == 0 { "" } else { " " };
            let colon = if path.is_empty() { "" } else { ": " };
            write!(f, "{gap}{path}{colon}{message}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Violations {}
