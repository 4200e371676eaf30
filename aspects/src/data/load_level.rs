use std::sync::Arc;

use crate::fault::{Fault, FaultKind};
use crate::flow::{self, FlowValue, WireValue};
use crate::join_point::Kind;
use crate::model::reflect::{Field, Slot};
use crate::model::{Model, NotLoaded, Property};

/// How much of an entity a repository loads. The wiring picks it with [`Load`](crate::Load).
#[derive(Clone, Debug)]
pub struct LoadLevel {
    depth: u8,
    including: Option<Arc<[String]>>,
    /// What chose the level, for the error when something left out is touched.
    cause: &'static str,
}

const REMOTE: &str = "the remote caller";

impl LoadLevel {
    /// The deepest level that a remote caller is given.
    pub const MAX_REMOTE_DEPTH: u8 = 2;

    /// No relations and no deferred fields.
    pub const SHALLOW: Self = Self::depth(0);

    /// Deferred fields, owned parts and related entities, the related ones being shallow. This is
    /// the level when nothing chose another.
    pub const DEEP: Self = Self::depth(1);

    /// Follows relations this many steps.
    pub const fn depth(depth: u8) -> Self {
        Self { depth, including: None, cause: "default" }
    }

    /// Also loads the fields with these wire names, which a shallow level would leave out.
    #[must_use]
    pub fn including(mut self, fields: impl IntoIterator<Item: Into<String>>) -> Self {
        self.including = Some(fields.into_iter().map(Into::into).collect());
        self
    }

    /// Also loads this field, and those that were included before.
    ///
    /// ```
    /// # use tower_aspects::model::{Deferred, Model};
    /// # #[derive(Clone, Model)]
    /// # struct Book { summary: Deferred<String> }
    /// use tower_aspects::LoadLevel;
    ///
    /// let level = LoadLevel::SHALLOW.with(Book::SUMMARY);
    /// assert_eq!(level, LoadLevel::SHALLOW.including(["summary"]));
    /// ```
    #[must_use]
    pub fn with<T: Model, V>(self, field: Property<T, V>) -> Self {
        let path = field.path().name(T::SHAPE);
        let mut names = self.included().to_vec();
        names.extend(path.rsplit('.').next().map(str::to_owned));
        self.including(names)
    }

    /// Whether this deferred field or relation is loaded.
    pub fn loads(&self, field: &Field) -> bool {
        self.depth > 0 || self.included().iter().any(|name| name == field.wire_name)
    }

    /// The level of the entities that this one's relations lead to.
    #[must_use]
    pub fn further(&self) -> Self {
        Self { depth: self.depth.saturating_sub(1), including: None, cause: self.cause }
    }

    fn included(&self) -> &[String] {
        self.including.as_deref().unwrap_or_default()
    }

    /// The level to load now. A query takes the flow's. Inside a command or a workflow, business
    /// rules need whole entities, so only a deeper level counts, and never a remote caller's.
    pub(crate) fn current() -> Self {
        let only_reads =
            || !flow::is_inside(|point| matches!(point.kind(), Kind::Command | Kind::Workflow));
        let chosen = flow::get::<Self>()
            .filter(|level| (level.depth > 1 && level.cause != REMOTE) || only_reads());
        chosen.unwrap_or(Self::DEEP)
    }

    /// The same level, with what chose it.
    pub(crate) fn caused_by(&self, cause: &'static str) -> Self {
        Self { cause, ..self.clone() }
    }

    /// The level in words, for the weave report.
    pub(crate) fn describe(&self) -> String {
        match (self.depth, self.included()) {
            (0, []) => "shallow".to_owned(),
            (0, fields) => format!("shallow, with {}", fields.join(", ")),
            (1, _) => "deep".to_owned(),
            (depth, _) => format!("depth {depth}"),
        }
    }

    /// Notes on each field that was left out what chose this level.
    pub(crate) fn explain(&self, loaded: Slot<'_>) {
        NotLoaded::explain(loaded, self.cause);
    }
}

/// Equal when they load the same.
impl PartialEq for LoadLevel {
    fn eq(&self, other: &Self) -> bool {
        self.depth == other.depth && (self.depth > 0 || self.included() == other.included())
    }
}

impl Eq for LoadLevel {}

impl std::hash::Hash for LoadLevel {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.depth.hash(state);
        if self.depth == 0 {
            self.included().hash(state);
        }
    }
}

impl FlowValue for LoadLevel {
    const FOLLOWS_SPAWN: bool = true;
}

/// The depth, then any included fields: `0,attendant`.
impl WireValue for LoadLevel {
    const HEADER: &'static str = "load-level";

    fn to_header(&self) -> String {
        self.included().iter().fold(self.depth.to_string(), |text, field| text + "," + field)
    }

    fn from_header(text: &str) -> Result<Option<Self>, Fault> {
        let mut parts = text.split(',').map(str::trim);
        let Some(depth) =
            parts.next().and_then(|depth| depth.parse::<u8>().ok()).filter(|_| text.len() <= 512)
        else {
            let message = "load-level is a depth and then any field names, such as `0,author`, in 512 characters at most.";
            return Err(Fault::new(FaultKind::Unreadable, message));
        };
        Ok(Some(Self {
            cause: REMOTE,
            ..Self::depth(depth.min(Self::MAX_REMOTE_DEPTH)).including(parts)
        }))
    }
}
