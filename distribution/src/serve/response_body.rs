//! A response body that counts toward the memory budget until its client has read it.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};

use axum::response::Response;
use bytes::{Buf, Bytes};
use http::header::CONTENT_ENCODING;
use http_body::{Body, Frame, SizeHint};

use super::activity::{Activity, Wait, Waiting};
use super::memory::{CALL_BYTES, Charge, MemoryBudget};

/// The estimated memory of a queued frame, apart from its data.
const FRAME_BYTES: usize = 256;
/// The most that is compressed before any of it is sent.
const MAX_COMPRESSED_AHEAD: usize = 8 << 20;
/// The estimated memory behind a download that is under way: its compressor and its source.
const DOWNLOAD_BYTES: usize = 1 << 20;

type Item = Result<Frame<Chunk>, axum::Error>;

pub(super) struct ResponseBody {
    /// The frames that were ready when the handler returned.
    ready: VecDeque<Item>,
    /// What follows them. `None` once it has ended.
    rest: Option<axum::body::Body>,
    /// Held for as long as there is a `rest`.
    stream: Option<(Charge, Waiting)>,
    size_hint: SizeHint,
    bytes: usize,
    memory: Arc<MemoryBudget>,
    activity: Arc<Activity>,
}

impl ResponseBody {
    /// Takes the frames that are ready, to learn how much the response holds.
    ///
    /// A compressed body hides its source and its compressor, so it is run to its end, which frees
    /// both. Of any other, two frames are enough for a gRPC message and its trailers.
    pub fn wrap(
        response: Response,
        memory: &Arc<MemoryBudget>,
        activity: &Arc<Activity>,
    ) -> http::Response<Self> {
        let is_compressed = response.headers().contains_key(CONTENT_ENCODING);
        let ahead = if is_compressed { MAX_COMPRESSED_AHEAD } else { CALL_BYTES };
        response.map(|body| {
            let mut this = Self {
                ready: VecDeque::new(),
                size_hint: body.size_hint(),
                rest: Some(body).filter(|body| !body.is_end_stream()),
                stream: None,
                bytes: 0,
                memory: Arc::clone(memory),
                activity: Arc::clone(activity),
            };
            // hyper polls the rest again, with a real waker.
            let mut context = Context::from_waker(Waker::noop());
            while (this.ready.len() < 2 || this.bytes < ahead)
                && let Poll::Ready(Some(item)) = this.poll_rest(&mut context)
            {
                this.ready.push_back(item);
            }
            if this.rest.is_some() {
                let is_download = is_compressed || this.bytes >= CALL_BYTES;
                let hidden = if is_download { DOWNLOAD_BYTES } else { CALL_BYTES + FRAME_BYTES };
                this.bytes += hidden;
                this.stream = Some((memory.charge(hidden), activity.begin(Wait::Stream)));
            }
            this
        })
    }

    /// What has been counted for it so far.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether it has more to yield than what was ready.
    pub fn is_stream(&self) -> bool {
        self.rest.is_some()
    }

    fn poll_rest(&mut self, context: &mut Context<'_>) -> Poll<Option<Item>> {
        let Some(rest) = &mut self.rest else { return Poll::Ready(None) };
        let next = ready!(Pin::new(&mut *rest).poll_frame(context));
        if !matches!(&next, Some(Ok(frame)) if frame.is_data()) || rest.is_end_stream() {
            (self.rest, self.stream) = (None, None);
        }
        Poll::Ready(next.map(|frame| Ok(frame?.map_data(|data| self.count(data)))))
    }

    fn count(&mut self, data: Bytes) -> Chunk {
        let bytes = data.len() + FRAME_BYTES;
        self.bytes = self.bytes.saturating_add(bytes);
        Chunk {
            data,
            _charge: self.memory.charge(bytes),
            unread: self.activity.begin(Wait::Reader),
        }
    }
}

impl Body for ResponseBody {
    type Data = Chunk;
    type Error = axum::Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Item>> {
        match self.ready.pop_front() {
            Some(item) => Poll::Ready(Some(item)),
            None => self.poll_rest(context),
        }
    }

    fn is_end_stream(&self) -> bool {
        self.ready.is_empty() && self.rest.is_none()
    }

    /// That of the whole body. hyper asks only before it takes the first frame.
    fn size_hint(&self) -> SizeHint {
        self.size_hint
    }
}

/// A piece of a reply. hyper keeps it until the socket has taken all of it, which may be long after
/// the body is dropped.
pub(super) struct Chunk {
    data: Bytes,
    _charge: Charge,
    unread: Waiting,
}

impl Buf for Chunk {
    fn remaining(&self) -> usize {
        self.data.len()
    }

    fn chunk(&self) -> &[u8] {
        &self.data
    }

    fn advance(&mut self, count: usize) {
        self.data.advance(count);
        self.unread.activity.touch();
    }
}
