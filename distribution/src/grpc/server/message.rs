//! The one message of a request, and the one of its reply.
//!
//! Tonic does not read the request, because it allocates the length that a frame claims before the
//! data arrives, and decompresses on the runtime before anyone can refuse the caller.

use std::io::Read;

use axum::body::Body;
use bytes::Bytes;
use flate2::bufread::GzDecoder;
use futures_util::{StreamExt, stream};
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderName, HeaderValue};
use tonic::Status;
use tonic::codec::{CompressionEncoding, EncodeBody};
use tonic::metadata::MetadataValue;
use tower_aspects::{Fault, FaultKind};

use crate::grpc::framing::{BytesCodec, MIN_COMPRESSED_BYTES};
use crate::serve::decoding::MAX_INLINE_BYTES;

const ENCODING: HeaderName = HeaderName::from_static("grpc-encoding");
const ACCEPT_ENCODING: &str = "grpc-accept-encoding";
/// The compression flag and the length.
const PREFIX_BYTES: usize = 5;

pub(super) type Response = http::Response<tonic::body::Body>;

fn too_large(limit: usize) -> Fault {
    Fault::new(FaultKind::TooLarge, format!("A request may take {limit} bytes at most."))
}

/// Reads a request's single message, with its prefix.
pub(super) async fn receive(body: Body, limit: usize) -> Result<Bytes, Fault> {
    let unreadable = || Fault::new(FaultKind::Unreadable, "A request is one whole message.");
    let (mut chunks, mut framed, mut expected) = (body.into_data_stream(), Vec::new(), None);
    while let Some(chunk) = chunks.next().await {
        framed.extend_from_slice(&chunk.map_err(|_| unreadable())?);
        let Some(([_, length @ ..], message)) = framed.split_first_chunk::<PREFIX_BYTES>() else {
            continue;
        };
        let length = u32::from_be_bytes(*length) as usize;
        if length > limit {
            return Err(too_large(limit));
        }
        expected = Some(length.checked_sub(message.len()).ok_or_else(unreadable)?);
    }
    if expected == Some(0) { Ok(framed.into()) } else { Err(unreadable()) }
}

/// A request's message, as it was sent.
pub(super) struct Message {
    bytes: Bytes,
    is_compressed: bool,
}

impl Message {
    /// The message in what [`receive`] returned. The codes of its errors are the protocol's.
    pub fn new(framed: &Bytes, headers: &HeaderMap) -> Result<Self, Status> {
        let is_gzip = match headers.get(ENCODING).map(HeaderValue::as_bytes) {
            None | Some(b"identity") => false,
            Some(b"gzip") => true,
            Some(_) => {
                let mut status = Status::unimplemented("Compress with gzip, or not at all.");
                let accepted = MetadataValue::from_static("gzip,identity");
                status.metadata_mut().insert(ACCEPT_ENCODING, accepted);
                return Err(status);
            }
        };
        if framed[0] > u8::from(is_gzip) {
            return Err(Status::internal("The compression flag does not fit grpc-encoding."));
        }
        Ok(Self { bytes: framed.slice(PREFIX_BYTES..), is_compressed: framed[0] == 1 })
    }

    /// The decompressed message, if it is small enough to decode on the runtime.
    pub fn small(&self, limit: usize) -> Option<Bytes> {
        let limit = limit.min(MAX_INLINE_BYTES);
        if self.bytes.len() > limit { None } else { self.decompress(limit).ok() }
    }

    /// The decompressed message, of at most `limit` bytes.
    pub fn decompress(&self, limit: usize) -> Result<Bytes, Fault> {
        if !self.is_compressed {
            return Ok(self.bytes.clone());
        }
        let mut plain = Vec::new();
        let mut decoder = GzDecoder::new(&self.bytes[..]).take((limit as u64).saturating_add(1));
        decoder.read_to_end(&mut plain).map_err(|error| {
            Fault::caused_by(FaultKind::Internal, "The message is not valid gzip.", error)
        })?;
        if plain.len() > limit { Err(too_large(limit)) } else { Ok(plain.into()) }
    }
}

/// The response that carries `reply`, compressed if it is large and the `request` accepts that.
pub(super) fn respond(reply: Vec<u8>, request: &HeaderMap) -> Response {
    let accepted = request.get(ACCEPT_ENCODING).and_then(|list| list.to_str().ok());
    let compresses = reply.len() >= MIN_COMPRESSED_BYTES
        && accepted.is_some_and(|list| list.split(',').any(|name| name.trim() == "gzip"));
    let encoding = compresses.then_some(CompressionEncoding::Gzip);
    let messages = stream::iter([Ok(Bytes::from(reply))]);
    let body = EncodeBody::new_server(BytesCodec, messages, encoding, Default::default(), None);
    let mut response = Response::new(tonic::body::Body::new(body));
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/grpc"));
    if compresses {
        response.headers_mut().insert(ENCODING, HeaderValue::from_static("gzip"));
    }
    response
}
