use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;
use std::sync::Arc;

use axum::http::HeaderMap;
use ipnet::IpNet;

/// An address, or a range of them such as `10.0.0.0/8`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Network(IpNet);

/// The text is no [`Network`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("expected an IP address, or a range such as 10.0.0.0/8")]
#[non_exhaustive]
pub struct InvalidNetwork;

impl From<IpAddr> for Network {
    fn from(address: IpAddr) -> Self {
        Self(address.to_canonical().into())
    }
}

impl FromStr for Network {
    type Err = InvalidNetwork;

    fn from_str(text: &str) -> Result<Self, InvalidNetwork> {
        let single = text.parse::<IpAddr>().map(Self::from);
        single.or_else(|_| text.parse().map(Self)).map_err(|_| InvalidNetwork)
    }
}

/// The proxies whose `X-Forwarded-For` is believed. By default there are none.
#[derive(Clone, Debug, Default)]
pub struct TrustedProxies(Arc<[Network]>);

impl<N: Into<Network>> FromIterator<N> for TrustedProxies {
    fn from_iter<I: IntoIterator<Item = N>>(networks: I) -> Self {
        Self(networks.into_iter().map(Into::into).collect())
    }
}

impl TrustedProxies {
    /// The client behind a connection from `peer`: the nearest hop that is no trusted proxy.
    /// Whatever stands further left in the header was written by that client, and proves nothing.
    pub fn client(&self, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
        let mut client = peer.to_canonical();
        if !self.trusts(client) {
            return client;
        }
        let lines = headers.get_all("x-forwarded-for").iter().rev();
        for hop in lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b',')) {
            match address(hop) {
                Some(hop) if self.trusts(client) => client = hop.to_canonical(),
                _ => break,
            }
        }
        client
    }

    fn trusts(&self, address: IpAddr) -> bool {
        self.0.iter().any(|network| network.0.contains(&address))
    }
}

/// Some proxies add the port.
fn address(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.parse().ok().or_else(|| Some(hop.parse::<SocketAddr>().ok()?.ip()))
}
