//! Lets tonic frame and compress messages that are encoded already, so that its machinery is
//! compiled once and not for each facade.

use axum::body::Body;
use bytes::{Buf, BufMut, Bytes};
use futures_util::StreamExt;
use tonic::Status;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tower_aspects::{Fault, FaultKind};

pub(super) const MAX_REQUEST_BYTES: usize = 8 << 20;
pub(super) const MAX_REPLY_BYTES: usize = 64 << 20;
/// Compressing less than this costs more time than it saves.
pub(super) const MIN_COMPRESSED_BYTES: usize = 8 << 10;

pub(super) fn too_large(limit: usize) -> Fault {
    Fault::new(FaultKind::TooLarge, format!("A request may take {limit} bytes at most."))
}

/// Reads a request's single message, with its frame header. Tonic is not used for this, because it
/// allocates the length that the header claims before the data arrives.
pub(super) async fn receive(body: Body, limit: usize) -> Result<Bytes, Fault> {
    let unreadable = || Fault::new(FaultKind::Unreadable, "A request is one whole message.");
    let (mut chunks, mut framed, mut expected) = (body.into_data_stream(), Vec::new(), None);
    while let Some(chunk) = chunks.next().await {
        framed.extend_from_slice(&chunk.map_err(|_| unreadable())?);
        let Some(([_, length @ ..], message)) = framed.split_first_chunk::<5>() else { continue };
        let length = u32::from_be_bytes(*length) as usize;
        if length > limit {
            return Err(too_large(limit));
        }
        expected = Some(length.checked_sub(message.len()).ok_or_else(unreadable)?);
    }
    if expected == Some(0) { Ok(framed.into()) } else { Err(unreadable()) }
}

#[derive(Clone, Copy)]
pub(super) struct BytesCodec;

/// Most messages are far smaller than the 8 KiB that tonic would allocate for each.
fn small_buffer() -> BufferSettings {
    BufferSettings::new(1000, 32 << 10)
}

impl Codec for BytesCodec {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for BytesCodec {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, out: &mut EncodeBuf<'_>) -> Result<(), Status> {
        out.put_slice(&message);
        Ok(())
    }

    fn buffer_settings(&self) -> BufferSettings {
        small_buffer()
    }
}

impl Decoder for BytesCodec {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, input: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(input.copy_to_bytes(input.remaining())))
    }

    fn buffer_settings(&self) -> BufferSettings {
        small_buffer()
    }
}
