//! The one part of the server that is compiled for each facade.

use futures_util::future::BoxFuture;
use tonic::Status;
use tower_aspects::model::reflect::{Choice, Slot};
use tower_aspects::weave::Report;
use tower_aspects::{Call, Facade, Failure, Fault, Handle, Model};

use super::message::Message;
use super::service::{Dispatch, Invocation};
use crate::serve::decoding::offload;

impl<F: Facade> Dispatch for Handle<F> {
    fn report(&self) -> &Report {
        Handle::report(self)
    }

    fn dispatch<'a>(
        &'a self,
        invocation: &'a Invocation,
        message: Message,
    ) -> BoxFuture<'a, Result<Vec<u8>, Status>> {
        Box::pin(async move {
            let failed = |error: <F as Facade>::Error| match error.as_fault() {
                Some(fault) => invocation.fault(fault),
                None => invocation.error(error.kind(), &error.to_string(), error.view()),
            };
            let limit = invocation.max_request_bytes();
            let call = if let Some(bytes) = message.small(limit) {
                decode(invocation, &bytes)
            } else {
                self.precheck(invocation.join_point()).await.map_err(failed)?;
                let invocation = invocation.clone();
                offload(move || decode(&invocation, &message.decompress(limit)?)).await.flatten()
            };
            let call = call.map_err(|fault| invocation.fault(&fault))?;
            let reply = self.run(call).await.map_err(failed)?;
            invocation.write(reply.selected(), reply.payload())
        })
    }
}

fn decode<F: Facade>(invocation: &Invocation, message: &[u8]) -> Result<Call<F>, Fault> {
    let mut request = <F as Facade>::Request::blank();
    let defects = match request.slot() {
        Slot::Enum(methods) => invocation.read(message, methods)?,
        _ => Default::default(),
    };
    Ok(Call::new(request).with_defects(defects))
}
