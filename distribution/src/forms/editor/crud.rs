//! Which of a facade's methods the editor calls for one entity type.

use tower_aspects::model::reflect::{Described, Record, Role, Shape};
use tower_aspects::{Facade, Handle, JoinPoint, Kind, Method};

/// The methods of facade `F` that list, get, create, update and delete one entity type `T`, for
/// [`Editor::expose_with`](crate::forms::Editor::expose_with). A page whose method is left out is
/// not served.
#[must_use]
pub struct Crud<F> {
    list: Method<F>,
    get: Method<F>,
    create: Option<Method<F>>,
    update: Option<Method<F>>,
    delete: Option<Method<F>>,
}

impl<F: Facade> Crud<F> {
    /// Read-only pages, from the queries `list(Criteria<T>) -> Page<T>` and `get(Id<T>) -> T`.
    pub fn new(list: Method<F>, get: Method<F>) -> Self {
        Self { list, get, create: None, update: None, delete: None }
    }

    /// Creates with `method`, which takes a `T` and returns it or its id.
    pub fn create(self, method: Method<F>) -> Self {
        Self { create: Some(method), ..self }
    }

    /// Edits with `method`, which takes a `Change<T>`.
    pub fn update(self, method: Method<F>) -> Self {
        Self { update: Some(method), ..self }
    }

    /// Deletes with `method`, a command that takes an `Id<T>`.
    pub fn delete(self, method: Method<F>) -> Self {
        Self { delete: Some(method), ..self }
    }

    /// Checks each method's signature, which its constant does not carry.
    pub(super) fn resolve(self) -> Result<Methods, String> {
        let list = self.list.join_point();
        let record = match list.parameters().first().map(|only| only.shape) {
            Some(Shape::Criteria(record)) if record.identity().is_some() => record,
            _ => return Err(format!("{list} cannot list entities: it must take their Criteria")),
        };
        let check = |operation: Operation, method: Method<F>| {
            let point = method.join_point();
            // `get` has the signature of a `delete`, and would report a deletion that never was.
            let is_idle = matches!(operation, Operation::Delete) && point.kind() == Kind::Query;
            if operation.fits(point, record) && !is_idle {
                return Ok(point);
            }
            let (verb, signature) = (operation.verbs()[0], operation.signature(record));
            let kind = if operation.is_query() { "query" } else { "command" };
            Err(format!(
                "{point} cannot {verb} a {}: it must be a {kind} `{signature}`",
                record.name
            ))
        };
        Ok(Methods {
            record,
            list: check(Operation::List, self.list)?,
            get: check(Operation::Get, self.get)?,
            create: self.create.map(|method| check(Operation::Create, method)).transpose()?,
            update: self.update.map(|method| check(Operation::Update, method)).transpose()?,
            delete: self.delete.map(|method| check(Operation::Delete, method)).transpose()?,
        })
    }
}

/// Methods whose signatures are known to fit `record`.
pub(super) struct Methods {
    pub record: Described<Record>,
    pub list: &'static JoinPoint,
    pub get: &'static JoinPoint,
    pub create: Option<&'static JoinPoint>,
    pub update: Option<&'static JoinPoint>,
    pub delete: Option<&'static JoinPoint>,
}

impl Methods {
    /// Finds each method of `F` by its signature and the first word of its name.
    pub fn by_convention<F: Facade>(
        _: &Handle<F>,
        record: Described<Record>,
    ) -> Result<Self, String> {
        let find = |operation: Operation| {
            let verbs = operation.verbs();
            let mut found = F::join_points().iter().filter(|point| {
                verbs.contains(&point.name().split('_').next().unwrap_or_default())
                    && operation.fits(point, record)
            });
            match (found.next(), found.next()) {
                (Some(one), Some(other)) => {
                    Err(format!("both {one} and {other} could {} a {}", verbs[0], record.name))
                }
                (one, _) => Ok(one),
            }
        };
        let require = |operation: Operation| {
            find(operation)?.ok_or_else(|| {
                let (verb, signature) = (operation.verbs()[0], operation.signature(record));
                format!("{} has no query `{verb}...{signature}`", F::NAME)
            })
        };
        Ok(Self {
            record,
            list: require(Operation::List)?,
            get: require(Operation::Get)?,
            create: find(Operation::Create)?,
            update: find(Operation::Update)?,
            delete: find(Operation::Delete)?,
        })
    }
}

#[derive(Clone, Copy)]
enum Operation {
    List,
    Get,
    Create,
    Update,
    Delete,
}

impl Operation {
    /// The words that the name of such a method starts with, by convention.
    fn verbs(self) -> &'static [&'static str] {
        match self {
            Self::List => &["list"],
            Self::Get => &["get"],
            Self::Create => &["create", "add"],
            Self::Update => &["update", "edit"],
            Self::Delete => &["delete", "remove"],
        }
    }

    fn is_query(self) -> bool {
        matches!(self, Self::List | Self::Get)
    }

    fn signature(self, record: Described<Record>) -> String {
        let signature = match self {
            Self::List => "(Criteria<T>) -> Page<T>",
            Self::Get => "(Id<T>) -> T",
            Self::Create => "(T) -> T or Id<T>",
            Self::Update => "(Change<T>)",
            Self::Delete => "(Id<T>)",
        };
        signature.replace('T', record.name)
    }

    fn fits(self, point: &JoinPoint, record: Described<Record>) -> bool {
        let [parameter] = point.parameters() else { return false };
        let (takes, returns) = (parameter.shape, point.result());
        let is_ours = |other: Described<Record>| other.type_id == record.type_id;
        let is_entity = |shape: Shape| matches!(shape, Shape::Record(it) if is_ours(it));
        let is_id = |shape: Shape| matches!(shape, Shape::Id(it) if is_ours(it));
        let role = |shape| if let Shape::Record(it) = shape { it.role } else { Role::Plain };
        let has_signature = match self {
            Self::List => {
                matches!(takes, Shape::Criteria(it) if is_ours(it))
                    && matches!(role(returns), Role::Page(item) if is_entity(*item))
            }
            Self::Get => is_id(takes) && is_entity(returns),
            Self::Create => is_entity(takes) && (is_entity(returns) || is_id(returns)),
            Self::Update => matches!(role(takes), Role::Change(it) if is_ours(it)),
            Self::Delete => is_id(takes),
        };
        has_signature && (!self.is_query() || point.kind() == Kind::Query)
    }
}
