use std::fmt::Write;

use sha2::{Digest, Sha256};

use crate::model::{Id, Model, Timestamp};

/// What [`Idempotent`](super::Idempotent) keeps of a command. A SQL store needs a table for it.
#[derive(Clone, Debug, Model)]
#[model(entity)]
#[non_exhaustive]
pub struct Receipt {
    /// The id.
    pub id: Id<Receipt>,
    /// The version.
    pub version: u32,
    /// A digest of the caller, the method and the caller's key.
    #[model(unique)]
    pub key: String,
    /// A digest of the arguments.
    pub fingerprint: String,
    /// The reply in JSON. Empty if the command failed and its transaction was committed anyway.
    pub reply: String,
    /// When the key is forgotten. Index it.
    pub expires_at: Timestamp,
}

/// SHA-256 in hex. Each part's length goes in first, so that parts cannot run into each other.
pub(super) fn digest(parts: &[&[u8]]) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize().iter().fold(String::with_capacity(64), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}
