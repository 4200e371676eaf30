//! The one part of the server that is compiled for each facade.

use futures_util::future::BoxFuture;
use tonic::Status;
use tower_aspects::model::reflect::{Choice, Slot};
use tower_aspects::weave::Report;
use tower_aspects::{Call, Facade, Failure, Handle, Model};

use super::service::{Dispatch, Invocation};

impl<F: Facade> Dispatch for Handle<F> {
    fn report(&self) -> &Report {
        Handle::report(self)
    }

    fn dispatch<'a>(
        &'a self,
        invocation: Invocation<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, Status>> {
        Box::pin(async move {
            let mut request = <F as Facade>::Request::blank();
            let defects = match request.slot() {
                Slot::Enum(methods) => invocation.read(methods)?,
                _ => Default::default(),
            };
            match self.run(Call::new(request).with_defects(defects)).await {
                Ok(reply) => invocation.write(reply.selected(), reply.payload()),
                Err(error) => Err(match error.as_fault() {
                    Some(fault) => invocation.fault(fault),
                    None => invocation.error(error.kind(), &error.to_string(), error.view()),
                }),
            }
        })
    }
}
