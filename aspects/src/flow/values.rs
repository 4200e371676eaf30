use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::{FlowValue, WireValue};
use crate::fault::{Fault, FaultKind};
use crate::join_point::{JoinPoint, Kind};
use crate::model::Secret;

macro_rules! follows_spawn {
    ($($type:ty: $follows:literal,)*) => {$(
        impl FlowValue for $type {
            const FOLLOWS_SPAWN: bool = $follows;
        }
    )*};
}

follows_spawn! {
    Deadline: false,
    IdempotencyKey: false,
    Peer: true,
    Principal: true,
    Token: true,
    TraceContext: true,
}

/// When the caller stops waiting. It crosses gRPC as `grpc-timeout`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deadline(Instant);

impl Deadline {
    /// `limit` from now, or the flow's deadline if that is sooner.
    pub fn within(limit: Duration) -> Self {
        const A_YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
        let own = Self(Instant::now() + limit.min(A_YEAR));
        super::get::<Self>().map_or(own, |outer| outer.min(own))
    }

    /// The instant.
    pub fn instant(self) -> Instant {
        self.0
    }

    /// The time left, or zero.
    pub fn remaining(self) -> Duration {
        self.0.saturating_duration_since(Instant::now())
    }

    /// The fault of every deadline, local or remote.
    pub fn passed() -> Fault {
        Fault::new(FaultKind::Deadline, "The request took too long.")
    }
}

/// The address of the client that sent the request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Peer(pub IpAddr);

/// A stable name for the caller, set by whatever proved it. It never crosses the network.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Principal(pub Arc<str>);

/// The bearer token that the caller offered, not yet checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token(pub Secret);

impl WireValue for Token {
    const HEADER: &'static str = "authorization";

    fn to_header(&self) -> String {
        format!("Bearer {}", self.0.expose())
    }

    fn from_header(text: &str) -> Result<Option<Self>, Fault> {
        let bearer =
            text.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        Ok(bearer.map(|(_, token)| Self(token.trim().into())))
    }
}

/// The caller's name for one attempt at a command, so that a repeat takes effect once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct IdempotencyKey(Arc<str>);

impl IdempotencyKey {
    /// Takes 16 to 200 visible ASCII characters. A shorter key could be guessed, and a guess would
    /// be answered with someone else's reply.
    pub fn new(text: &str) -> Result<Self, Fault> {
        if (16..=200).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Ok(Self(text.into()));
        }
        Err(Fault::new(
            FaultKind::Unreadable,
            "An idempotency key is 16 to 200 visible ASCII characters.",
        ))
    }

    /// A new key that cannot be guessed.
    pub fn random() -> Result<Self, Fault> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes)
            .map_err(|error| Fault::internal(anyhow::anyhow!("no randomness: {error}")))?;
        Ok(Self(format!("{:032x}", u128::from_le_bytes(bytes)).into()))
    }

    /// The key that names the current call, if there is one.
    ///
    /// A key names the first command or workflow that begins after it is set. The calls that this
    /// one makes only inherit the key, and must ignore it, or two equal ones would run once. They
    /// can be given keys of their own.
    pub fn current() -> Option<Self> {
        let own = super::join_point();
        // A handle that passes a call on to the same method of another makes no new call.
        let is_own = |point: &JoinPoint| own.is_some_and(|own| std::ptr::eq(own, point));
        super::get_unless_inherited(|point| {
            !is_own(point) && matches!(point.kind(), Kind::Command | Kind::Workflow)
        })
    }

    /// The key's text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl WireValue for IdempotencyKey {
    const HEADER: &'static str = "idempotency-key";

    fn to_header(&self) -> String {
        self.as_str().to_owned()
    }

    /// The value may be in quotes, as a structured field's string is.
    fn from_header(text: &str) -> Result<Option<Self>, Fault> {
        let unquoted = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let unquoted = unquoted.filter(|inner| !inner.contains(['"', '\\']));
        unquoted
            .and_then(|inner| Self::new(inner).ok())
            .map_or_else(|| Self::new(text), Ok)
            .map(Some)
    }
}

/// A position in a distributed trace, as W3C Trace Context defines it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TraceContext {
    trace: u128,
    parent: u64,
    flags: u8,
}

impl TraceContext {
    /// The start of a new trace.
    pub fn root() -> Self {
        Self { trace: fastrand::u128(1..), parent: fastrand::u64(1..), flags: 0 }
    }

    /// The same trace, one hop further.
    #[must_use]
    pub fn child(self) -> Self {
        Self { parent: fastrand::u64(1..), ..self }
    }

    /// The id that every hop of the trace shares.
    pub fn trace_id(self) -> u128 {
        self.trace
    }
}

impl WireValue for TraceContext {
    const HEADER: &'static str = "traceparent";

    fn to_header(&self) -> String {
        format!("00-{:032x}-{:016x}-{:02x}", self.trace, self.parent, self.flags)
    }

    /// The standard has a malformed header ignored, and a later version read as far as we know it.
    fn from_header(text: &str) -> Result<Option<Self>, Fault> {
        let mut parts = text.split('-');
        let mut hex = |digits| {
            let lower_hex =
                |part: &&str| part.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
            u128::from_str_radix(
                parts.next().filter(|part| part.len() == digits).filter(lower_hex)?,
                16,
            )
            .ok()
        };
        Ok(match (hex(2), hex(32), hex(16), hex(2)) {
            (Some(version @ 0..0xff), Some(trace @ 1..), Some(parent @ 1..), Some(flags))
                if version > 0 || parts.next().is_none() =>
            {
                Some(Self { trace, parent: parent as u64, flags: flags as u8 })
            }
            _ => None,
        })
    }
}
