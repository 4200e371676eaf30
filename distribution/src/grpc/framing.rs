//! Lets tonic frame and compress messages that are encoded already, so that its machinery is
//! compiled once and not for each facade.

use bytes::{Buf, BufMut, Bytes};
use tonic::Status;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};

pub(super) const MAX_REQUEST_BYTES: usize = 8 << 20;
pub(super) const MAX_REPLY_BYTES: usize = 64 << 20;
/// Compressing less than this costs more time than it saves.
pub(super) const MIN_COMPRESSED_BYTES: usize = 8 << 10;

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
