use std::fmt;

use crate::model::reflect::{Field, Shape};
use crate::model::{Annotation, Annotations, Model};

/// What a join point does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A method that changes nothing.
    Query,
    /// A method that changes something.
    Command,
    /// A method that runs in no transaction and calls queries and commands.
    Workflow,
    /// An HTTP route.
    Route,
}

/// A place where aspects can be woven: a facade method or an HTTP route.
#[derive(Debug)]
pub struct JoinPoint {
    index: usize,
    facade: &'static str,
    name: &'static str,
    doc: &'static str,
    kind: Kind,
    internal: bool,
    /// The method's own, then its facade's.
    annotations: [Annotations; 2],
    request: Shape,
    reply: Shape,
}

impl JoinPoint {
    #[doc(hidden)]
    pub const fn method<Request: Model, Reply: Model>(
        index: usize,
        [facade, name, doc]: [&'static str; 3],
        kind: Kind,
        internal: bool,
        annotations: [Annotations; 2],
    ) -> Self {
        Self {
            index,
            facade,
            name,
            doc,
            kind,
            internal,
            annotations,
            request: Request::SHAPE,
            reply: Reply::SHAPE,
        }
    }

    /// The route at this position in its table, named like `GET /books/{id}`.
    pub const fn route(index: usize, name: &'static str) -> Self {
        Self::method::<(), ()>(
            index,
            ["", name, ""],
            Kind::Route,
            false,
            [Annotations::new(&[]); 2],
        )
    }

    /// The position among the join points of its facade or route table.
    #[inline]
    pub fn index(&self) -> usize {
        self.index
    }

    /// The name of the facade trait. Empty for a route.
    pub fn facade(&self) -> &'static str {
        self.facade
    }

    /// The method's name, or the route's HTTP method and path.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The method's doc comment.
    pub fn doc(&self) -> &'static str {
        self.doc
    }

    /// What it does.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether `#[internal]` keeps it off the network.
    pub fn is_internal(&self) -> bool {
        self.internal
    }

    /// The annotation of type `A` on the method, or else on its facade.
    pub fn annotation<A: Annotation>(&self) -> Option<&'static A> {
        self.annotations.iter().find_map(|annotations| annotations.get())
    }

    /// The method's parameters.
    pub fn parameters(&self) -> &'static [Field] {
        self.fields_in(self.request)
    }

    /// The record whose fields are the parameters. `Unit` for a route.
    pub(crate) fn arguments(&self) -> Shape {
        let Shape::Enum(calls) = self.request else { return Shape::Unit };
        calls.variants[self.index].shape
    }

    /// The type that the method returns when it succeeds.
    pub fn result(&self) -> Shape {
        self.fields_in(self.reply).first().map_or(Shape::Unit, |result| result.shape)
    }

    /// Whether a parameter or the result can hold a [`Secret`](crate::model::Secret).
    pub fn has_secrets(&self) -> bool {
        self.result().holds_secret()
            || self.parameters().iter().any(|parameter| parameter.shape.holds_secret())
    }

    fn fields_in(&self, calls: Shape) -> &'static [Field] {
        let Shape::Enum(calls) = calls else { return &[] };
        match calls.variants[self.index].shape {
            Shape::Record(record) => record.get().fields,
            _ => &[],
        }
    }
}

impl fmt::Display for JoinPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::Route => f.write_str(self.name),
            _ => write!(f, "{}::{}", self.facade, self.name),
        }
    }
}
