use std::net::SocketAddr;

use axum::extract::{ConnectInfo, Request};
use axum::http::HeaderMap;
use tower_aspects::flow::{Flow, IdempotencyKey, Peer, Token, TraceContext, WireValue};
use tower_aspects::{Advice, Call, Fault, Next, Outcome};

use super::{Http, TrustedProxies};

/// Fills the flow from a request: the bearer [`Token`], the [`IdempotencyKey`], the
/// [`TraceContext`], and the [`Peer`] if the server sets axum's `ConnectInfo<SocketAddr>`.
#[derive(Clone, Debug, Default)]
pub struct RequestFlow {
    proxies: TrustedProxies,
}

impl RequestFlow {
    /// Believes no forwarded address.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the client's address from `X-Forwarded-For` when one of `proxies` sent the request.
    pub fn behind(proxies: TrustedProxies) -> Self {
        Self { proxies }
    }

    fn flow(&self, request: &Request) -> Result<Flow, Fault> {
        let (mut flow, headers) = (Flow::current(), request.headers());
        if let Some(ConnectInfo(peer)) = request.extensions().get::<ConnectInfo<SocketAddr>>() {
            flow = flow.with(Peer(self.proxies.client(peer.ip(), headers)));
        }
        flow = add::<Token>(flow, headers)?;
        flow = add::<IdempotencyKey>(flow, headers)?;
        add::<TraceContext>(flow, headers)
    }
}

fn add<V: WireValue>(flow: Flow, headers: &HeaderMap) -> Result<Flow, Fault> {
    let Some(header) = headers.get(V::HEADER) else { return Ok(flow) };
    Ok(match V::from_header(&String::from_utf8_lossy(header.as_bytes()))? {
        Some(value) => flow.with(value),
        None => flow,
    })
}

impl Advice<Http> for RequestFlow {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let flow = self.flow(call.request())?;
        flow.scope(async { next.run(call).await }).await
    }
}
