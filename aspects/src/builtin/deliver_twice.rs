use crate::facade::call::Call;
use crate::facade::target::{Facade, Outcome};
use crate::flow::{self, IdempotencyKey};
use crate::join_point::Kind;
use crate::weave::advice::{Advice, Next};

/// For tests: acts as a network that loses every first reply.
///
/// Each call that a client would retry is made twice, and the second outcome is returned. A command
/// is given an idempotency key first, if it has none. Workflows, and commands with secrets, are
/// made once. Weave it over a finished handle, local or remote.
#[derive(Clone, Copy, Debug, Default)]
pub struct DeliverTwice;

impl<F: Facade> Advice<F> for DeliverTwice {
    async fn around(&self, call: Call<F>, next: &impl Next<F>) -> Outcome<F> {
        let point = call.join_point();
        let takes_key = point.kind() == Kind::Command && !point.has_secrets();
        let retriable = takes_key || point.kind() == Kind::Query;
        let deliver = Box::pin(async {
            if retriable {
                let _lost = next.run(call.clone()).await;
            }
            next.run(call).await
        });
        match flow::get::<IdempotencyKey>() {
            None if takes_key => flow::with(IdempotencyKey::random()?, deliver).await,
            _ => deliver.await,
        }
    }
}
