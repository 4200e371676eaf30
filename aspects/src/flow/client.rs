use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;

use super::values::{Peer, Principal};

/// Whose share of a limit a call uses.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Client {
    Principal(Arc<str>),
    /// An IPv4 address, or an IPv6 /64 network, which is what one subscriber is given.
    Network(IpAddr),
    /// Code in this process.
    Local,
}

impl Client {
    pub fn current() -> Self {
        if let Some(Principal(name)) = super::get() {
            return Self::Principal(name);
        }
        match super::get().map(|Peer(address)| address.to_canonical()) {
            Some(IpAddr::V6(address)) => {
                Self::Network(Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into())
            }
            Some(v4) => Self::Network(v4),
            None => Self::Local,
        }
    }
}
