//! The flow, as gRPC metadata.

use std::time::Duration;

use http::{HeaderMap, HeaderName, HeaderValue};
use tower_aspects::flow::{
    self, Deadline, Flow, IdempotencyKey, Peer, Token, TraceContext, WireValue,
};
use tower_aspects::{Fault, FaultKind, LoadLevel};

use super::protobuf::error::ContractError;

pub(super) const TIMEOUT: HeaderName = HeaderName::from_static("grpc-timeout");
/// Marks a command that may have been delivered before. A server without `Idempotent` on the method
/// refuses it, so a retry with a key never runs the command twice.
pub(super) const REDELIVERED: HeaderName = HeaderName::from_static("redelivered");

/// Writes one type of flow value to a call's metadata, and reads it back.
pub(super) struct Propagator {
    header: &'static str,
    write: fn() -> Option<String>,
    read: fn(Flow, &str) -> Result<Flow, Fault>,
}

impl Propagator {
    pub fn of<V: WireValue>() -> Self {
        Self {
            header: V::HEADER,
            write: || flow::get::<V>().as_ref().map(V::to_header),
            read: |flow, text| Ok(V::from_header(text)?.into_iter().fold(flow, Flow::with)),
        }
    }

    pub fn standard() -> Vec<Self> {
        let trace = Self {
            write: || flow::get::<TraceContext>().map(|trace| trace.child().to_header()),
            ..Self::of::<TraceContext>()
        };
        let key = Self {
            write: || IdempotencyKey::current().map(|key| key.to_header()),
            ..Self::of::<IdempotencyKey>()
        };
        // The server reads this one itself, and only from a client that it trusts.
        let peer = Self {
            header: "x-forwarded-for",
            write: || flow::get::<Peer>().map(|peer| peer.0.to_string()),
            read: |flow, _| Ok(flow),
        };
        vec![Self::of::<Token>(), key, Self::of::<LoadLevel>(), trace, peer]
    }

    pub fn check(&self) -> Result<(), ContractError> {
        let header = self.header;
        let allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.');
        let reserved = header.is_empty() || header.starts_with("grpc-") || header.ends_with("-bin");
        if header.bytes().all(allowed) && !reserved {
            return Ok(());
        }
        Err(ContractError(format!("`{header}` cannot be the key of gRPC metadata in text")))
    }
}

fn not_ascii(header: &str) -> Fault {
    Fault::new(FaultKind::Unreadable, format!("The {header} metadata must be visible ASCII."))
}

/// The metadata for the current flow.
pub(super) fn write(propagators: &[Propagator]) -> Result<HeaderMap, Fault> {
    let mut headers = HeaderMap::new();
    for Propagator { header, write, .. } in propagators {
        if let Some(text) = write() {
            let mut value = HeaderValue::try_from(text).map_err(|_| not_ascii(header))?;
            value.set_sensitive(*header == Token::HEADER);
            headers.insert(*header, value);
        }
    }
    Ok(headers)
}

/// The current flow with what the metadata adds to it.
pub(super) fn read(propagators: &[Propagator], headers: &HeaderMap) -> Result<Flow, Fault> {
    propagators.iter().try_fold(Flow::current(), |flow, Propagator { header, read, .. }| {
        match headers.get(*header) {
            Some(value) => read(flow, value.to_str().map_err(|_| not_ascii(header))?),
            None => Ok(flow),
        }
    })
}

/// The `grpc-timeout` value: at most eight digits and a unit. Rounded up, so that the caller's
/// timer fires before the server's.
pub(super) fn write_timeout(deadline: Deadline) -> Option<HeaderValue> {
    let text = match deadline.remaining().as_millis() + 1 {
        millis @ ..100_000_000 => format!("{millis}m"),
        millis => format!("{}S", millis.div_ceil(1000)),
    };
    text.try_into().ok()
}

pub(super) fn read_timeout(headers: &HeaderMap) -> Result<Option<Duration>, Fault> {
    let parse = |value: &HeaderValue| {
        let (unit, digits) = value.as_bytes().split_last()?;
        let well_formed = digits.len() <= 8 && digits.iter().all(u8::is_ascii_digit);
        let count: u64 = str::from_utf8(digits).ok()?.parse().ok().filter(|_| well_formed)?;
        Some(match unit {
            b'H' => Duration::from_secs(count * 3600),
            b'M' => Duration::from_secs(count * 60),
            b'S' => Duration::from_secs(count),
            b'm' => Duration::from_millis(count),
            b'u' => Duration::from_micros(count),
            b'n' => Duration::from_nanos(count),
            _ => return None,
        })
    };
    let unreadable = || {
        Fault::new(
            FaultKind::Unreadable,
            "grpc-timeout is up to eight digits and a unit, such as 500m.",
        )
    };
    headers.get(TIMEOUT).map(|value| parse(value).ok_or_else(unreadable)).transpose()
}
