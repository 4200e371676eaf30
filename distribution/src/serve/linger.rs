//! How a socket closes: never with a reset after a whole answer, and always with one after a
//! partial answer that would otherwise look whole.
//!
//! Closing a socket with bytes unread resets it, and the client may never see the answer. A client
//! that sends its whole request before it reads would get a broken pipe in place of a 413.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, Sleep, sleep};

const IDLE_TIMEOUT: Duration = Duration::from_millis(500);
const MAX_LINGER: Duration = Duration::from_secs(5);

/// Makes a socket close with a reset unless it is shut down in order, even if the process is
/// killed. HTTP/1.0 ends a streamed body by closing, so nothing else tells its client of a failure.
#[derive(Clone, Default)]
pub(super) struct ResetOnFailure(Arc<AtomicBool>);

impl ResetOnFailure {
    /// Takes effect before the next write.
    pub fn enable(&self) {
        self.0.store(true, Relaxed);
    }
}

/// A socket whose shutdown discards what the client sends, until the client closes or goes idle.
pub(super) struct LingeringStream {
    stream: TcpStream,
    reset: ResetOnFailure,
    /// Whether the socket has been told to reset.
    resets: bool,
    /// Set at shutdown: the idle timer, and the deadline for closing regardless.
    closing: Option<(Pin<Box<Sleep>>, Instant)>,
}

impl LingeringStream {
    pub fn new(stream: TcpStream, reset: ResetOnFailure) -> Self {
        Self { stream, reset, resets: false, closing: None }
    }

    fn before_write(&mut self) -> io::Result<()> {
        if !self.resets && self.reset.0.load(Relaxed) {
            SockRef::from(&self.stream).set_linger(Some(Duration::ZERO))?;
            self.resets = true;
        }
        Ok(())
    }
}

impl AsyncRead for LingeringStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for LingeringStream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.before_write()?;
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.before_write()?;
        Pin::new(&mut self.stream).poll_write_vectored(context, parts)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self { stream, resets, closing, .. } = self.get_mut();
        let (quiet, end) = match closing {
            Some(closing) => closing,
            None => {
                if *resets {
                    SockRef::from(&*stream).set_linger(None)?;
                }
                ready!(Pin::new(&mut *stream).poll_shutdown(context))?;
                closing.insert((Box::pin(sleep(IDLE_TIMEOUT)), Instant::now() + MAX_LINGER))
            }
        };
        let mut scratch = [0; 16 << 10];
        while Instant::now() < *end {
            let mut unread = ReadBuf::new(&mut scratch);
            match Pin::new(&mut *stream).poll_read(context, &mut unread) {
                Poll::Ready(Ok(())) if !unread.filled().is_empty() => {
                    quiet.as_mut().reset(Instant::now() + IDLE_TIMEOUT);
                }
                Poll::Ready(_) => break,
                Poll::Pending => return quiet.as_mut().poll(context).map(Ok),
            }
        }
        Poll::Ready(Ok(()))
    }
}
