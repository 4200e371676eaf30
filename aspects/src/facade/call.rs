use crate::facade::target::{Facade, Target};
use crate::fault::Fault;
use crate::flow::Flow;
use crate::join_point::JoinPoint;
use crate::model::reflect::{Choice, Slot, View};
use crate::model::{Model, Violation, Violations};

/// One call: the method or route that it goes to, and its arguments.
pub struct Call<T: Target> {
    point: &'static JoinPoint,
    request: T::Request,
    extras: Option<Box<Extras>>,
}

/// Data that few calls have. It is boxed, so that the other calls stay small.
#[derive(Clone, Default)]
struct Extras {
    defects: Violations,
    flow: Option<Flow>,
    is_precheck: bool,
}

impl<F: Facade> Call<F> {
    /// A call to the method that `request` names.
    #[inline]
    pub fn new(request: F::Request) -> Self {
        Self::at(&F::join_points()[request.selected()], request)
    }

    /// A call to `point` whose arguments are not decoded yet. Its defect keeps it from business
    /// code.
    pub(crate) fn precheck(point: &'static JoinPoint) -> Self {
        let mut request = F::Request::blank();
        if let Slot::Enum(methods) = request.slot() {
            methods.select(point.index());
        }
        let defects = Violation::new("", "required", "The arguments are not decoded yet.").into();
        let extras = Extras { defects, flow: None, is_precheck: true };
        Self { point, request, extras: Some(Box::new(extras)) }
    }
}

impl<F: Facade> Clone for Call<F> {
    fn clone(&self) -> Self {
        Self { point: self.point, request: self.request.clone(), extras: self.extras.clone() }
    }
}

impl<T: Target> Call<T> {
    /// A call to `point`, for a target that is not a facade.
    #[inline]
    pub fn at(point: &'static JoinPoint, request: T::Request) -> Self {
        Self { point, request, extras: None }
    }

    /// The method or route that is called.
    #[inline]
    pub fn join_point(&self) -> &'static JoinPoint {
        self.point
    }

    /// The arguments, for advice that works on any facade.
    pub fn arguments(&self) -> View<'_> {
        T::arguments(&self.request)
    }

    /// The typed request.
    pub fn request(&self) -> &T::Request {
        &self.request
    }

    /// The typed request, to change its arguments. Advice was chosen by method, so a call whose
    /// request becomes another method's is refused.
    pub fn request_mut(&mut self) -> &mut T::Request {
        &mut self.request
    }

    /// Takes the request out, at the end of the chain. Fails if the call still has defects.
    #[inline]
    pub fn into_request(self) -> Result<T::Request, Fault> {
        match self.extras {
            Some(extras) if !extras.defects.is_empty() => Err(extras.defects.into()),
            _ => Ok(self.request),
        }
    }

    /// A copy, to proceed again. `None` if the request can be read only once, as an HTTP body can.
    pub fn try_clone(&self) -> Option<Self> {
        Some(Self {
            point: self.point,
            request: T::try_clone(&self.request)?,
            extras: self.extras.clone(),
        })
    }

    /// Marks arguments that a transport could not read. The call goes on, so that authorization
    /// answers first and validation reports everything at once, but never reaches business code.
    #[must_use]
    pub fn with_defects(mut self, defects: Violations) -> Self {
        if !defects.is_empty() {
            self.extras.get_or_insert_default().defects = defects;
        }
        self
    }

    /// The arguments that the transport could not read, if there are any.
    pub fn defects(&self) -> Option<&Violations> {
        self.extras.as_ref().map(|extras| &extras.defects).filter(|defects| !defects.is_empty())
    }

    #[inline]
    pub(crate) fn is_precheck(&self) -> bool {
        self.extras.as_ref().is_some_and(|extras| extras.is_precheck)
    }

    /// Packs the current flow into the call, which is about to enter a tower layer that may move
    /// it to another task.
    pub(crate) fn pack_flow(&mut self) {
        self.extras.get_or_insert_default().flow = Some(Flow::current());
    }

    pub(crate) fn unpack_flow(&mut self) -> Option<Flow> {
        self.extras.as_mut()?.flow.take()
    }
}
