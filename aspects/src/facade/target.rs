use crate::fault::Failure;
use crate::join_point::JoinPoint;
use crate::model::Model;
use crate::model::reflect::{Choice, Slot, View};

/// What aspects are woven onto: a facade, or a table of HTTP routes.
pub trait Target: Sized + 'static {
    /// What a call carries.
    type Request: Send + 'static;
    /// What a call returns when it succeeds.
    type Reply: Send + 'static;
    /// What a call returns when it fails.
    type Error: Failure;

    /// The arguments, as a record with a field per parameter. `Unit` if they are no models.
    fn arguments(_request: &Self::Request) -> View<'_> {
        View::Unit
    }

    /// The value in a reply. `Unit` if it is no model.
    fn result(_reply: &Self::Reply) -> View<'_> {
        View::Unit
    }

    /// The value in a reply, to replace it.
    fn result_mut(_reply: &mut Self::Reply) -> Slot<'_> {
        Slot::Unit
    }

    /// A copy of the request, unless it can be read only once.
    fn try_clone(_request: &Self::Request) -> Option<Self::Request> {
        None
    }
}

/// How a call to `T` ends.
pub type Outcome<T> = Result<<T as Target>::Reply, <T as Target>::Error>;

/// The marker type that `#[facade]` makes for a trait.
pub trait Facade: Sized + Send + Sync + 'static {
    /// An enum with a variant per method, holding its arguments.
    type Request: Model + Choice;
    /// An enum with a variant per method, holding its `result`.
    type Reply: Model + Choice;
    /// The error of every method.
    type Error: Failure + Model;
    /// The trait's name.
    const NAME: &'static str;
    /// The trait's doc comment.
    const DOC: &'static str;

    /// The methods, in the order of the request's variants.
    fn join_points() -> &'static [JoinPoint];
}

impl<F: Facade> Target for F {
    type Request = <F as Facade>::Request;
    type Reply = <F as Facade>::Reply;
    type Error = <F as Facade>::Error;

    fn arguments(request: &Self::Request) -> View<'_> {
        request.payload()
    }

    fn result(reply: &Self::Reply) -> View<'_> {
        match reply.payload() {
            View::Record(fields) => fields.field(0),
            other => other,
        }
    }

    fn result_mut(reply: &mut Self::Reply) -> Slot<'_> {
        let Slot::Enum(choice) = reply.slot() else { return Slot::Unit };
        match choice.payload_mut() {
            Slot::Record(object) => object.field_mut(0),
            other => other,
        }
    }

    fn try_clone(request: &Self::Request) -> Option<Self::Request> {
        Some(request.clone())
    }
}

/// Says that `Business` implements this facade's trait.
#[diagnostic::on_unimplemented(message = "`{Business}` does not implement the trait of `{Self}`")]
pub trait Dispatch<Business>: Facade {
    /// Calls the method that `request` names.
    fn dispatch(
        business: &Business,
        request: <Self as Facade>::Request,
    ) -> impl Future<Output = Outcome<Self>> + Send;
}
