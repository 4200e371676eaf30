use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use axum::Router;
use socket2::{SockRef, TcpKeepalive};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream, ToSocketAddrs};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::activity::TimeLimits;
use super::connection::Connections;
use super::{descriptors, refusal};

/// The accept queue. With the usual 128, the overflow of a burst waits a second to reconnect.
const BACKLOG: i32 = 4096;
/// How many excess connections are sent a 503 at a time. Any more are closed without one.
const REFUSALS: usize = 64;
/// The most unsent data that the kernel takes for one socket. By default it takes megabytes for a
/// client that does not read, and no limit of ours would count them.
#[cfg(target_os = "linux")]
const MAX_UNSENT_BYTES: u32 = 128 << 10;

/// A bound port that speaks HTTP/1.1 and HTTP/2.
///
/// Unlike `axum::serve` it sets `TCP_NODELAY` and keepalive, which gRPC needs, and bounds what a
/// client can hold. Each request carries its client's address as `ConnectInfo<SocketAddr>`.
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    max_connections: usize,
    max_held_bytes: usize,
    client_time_limit: Duration,
    idle_time_limit: Option<Duration>,
    shutdown_time_limit: Duration,
    #[cfg(feature = "tls")]
    tls: Option<tokio_rustls::TlsAcceptor>,
}

impl Listener {
    /// Binds the port. Port 0 asks for any free one.
    pub async fn bind(address: impl ToSocketAddrs) -> io::Result<Self> {
        let socket = TcpListener::bind(address).await?;
        SockRef::from(&socket).listen(BACKLOG)?;
        Ok(Self {
            address: socket.local_addr()?,
            socket,
            max_connections: 4096,
            max_held_bytes: 256 << 20,
            client_time_limit: Duration::from_secs(30),
            idle_time_limit: None,
            shutdown_time_limit: Duration::from_secs(30),
            #[cfg(feature = "tls")]
            tls: None,
        })
    }

    /// The address that was bound.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// `http://` or `https://`, and the address.
    pub fn url(&self) -> String {
        format!("{}://{}", if self.is_encrypted() { "https" } else { "http" }, self.address)
    }

    /// Refuses connections while this many are open. The default is 4,096.
    ///
    /// [`serve`](Self::serve) raises the process's soft limit on open files to make room for them.
    /// If the hard limit is too low, it takes fewer and logs a warning.
    #[must_use]
    pub fn max_connections(mut self, limit: usize) -> Self {
        self.max_connections = limit;
        self
    }

    /// Refuses requests as overloaded while those in flight and the unread replies hold this much
    /// between them. The default is 256 MiB.
    ///
    /// A request counts as 16 KiB, its head and what has been read of its body, up to a quarter of
    /// the limit. Those above 128 KiB are refused when half of the limit is in use, and so are
    /// replies of that size, unless their request may have changed something.
    #[must_use]
    pub fn max_held_bytes(mut self, limit: usize) -> Self {
        self.max_held_bytes = limit;
        self
    }

    /// How long a client may take to send its first request's head, to send a body, or to read more
    /// of a reply. The default is 30 seconds.
    #[must_use]
    pub fn client_time_limit(mut self, limit: Duration) -> Self {
        self.client_time_limit = limit;
        self
    }

    /// How long a connection may wait for its next request, with no call or stream open. The default
    /// is four times the [`client_time_limit`](Self::client_time_limit): two minutes.
    ///
    /// Keep it above the idle timeout of any balancer in front, or the balancer may send a request
    /// on a connection that is just closing.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use tower_aspects_distribution::serve::Listener;
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// let listener = Listener::bind("127.0.0.1:0").await?.idle_time_limit(Duration::from_secs(620));
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn idle_time_limit(mut self, limit: Duration) -> Self {
        self.idle_time_limit = Some(limit);
        self
    }

    /// How long calls in flight get to finish at shutdown. The default is 30 seconds.
    #[must_use]
    pub fn shutdown_time_limit(mut self, limit: Duration) -> Self {
        self.shutdown_time_limit = limit;
        self
    }

    /// Speaks TLS only, with this PEM certificate chain and private key.
    #[cfg(feature = "tls")]
    pub fn tls(mut self, certificates: &[u8], key: &[u8]) -> io::Result<Self> {
        self.tls = Some(super::tls::acceptor(certificates, key)?);
        Ok(self)
    }

    fn is_encrypted(&self) -> bool {
        #[cfg(feature = "tls")]
        return self.tls.is_some();
        #[cfg(not(feature = "tls"))]
        false
    }

    /// Serves until `shutdown` resolves. Then it closes the port and finishes the calls in flight.
    pub async fn serve(self, router: Router, shutdown: impl Future<Output = ()>) {
        let client = self.client_time_limit;
        let idle = self.idle_time_limit.unwrap_or(client.saturating_mul(4));
        let shared = Connections::new(router, TimeLimits { client, idle }, self.max_held_bytes);
        #[cfg(feature = "tls")]
        let shared = shared.with_tls(self.tls.clone());
        let shared = Arc::new(shared);
        let max_connections = descriptors::raise_limit(self.max_connections);
        let (mut open, mut refused) = (JoinSet::new(), JoinSet::new());
        let mut shutdown = pin!(shutdown);
        loop {
            let (stream, peer) = tokio::select! {
                accepted = accept(&self.socket) => accepted,
                () = &mut shutdown => break,
            };
            while open.try_join_next().or_else(|| refused.try_join_next()).is_some() {}
            if open.len() < max_connections {
                open.spawn(Arc::clone(&shared).serve(stream, peer));
            } else if refused.len() < REFUSALS && !self.is_encrypted() {
                refused.spawn(refuse(stream));
            }
        }
        drop(self.socket);
        shared.close();
        let finished = async { while open.join_next().await.is_some() {} };
        if timeout(self.shutdown_time_limit, finished).await.is_err() {
            tracing::warn!(connections = open.len(), "cut off calls that outlasted the shutdown");
        }
        open.shutdown().await;
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Listener").field(&self.url()).finish()
    }
}

async fn accept(socket: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match socket.accept().await {
            Ok((stream, peer)) => {
                let keepalive = TcpKeepalive::new().with_time(Duration::from_secs(60));
                // These fail only if the client has gone already, which the first read finds out.
                let _ = stream.set_nodelay(true);
                let _ = SockRef::from(&stream).set_tcp_keepalive(&keepalive);
                #[cfg(target_os = "linux")]
                let _ = SockRef::from(&stream).set_tcp_notsent_lowat(MAX_UNSENT_BYTES);
                return (stream, peer);
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                // Usually the process is out of file descriptors, until some connection closes.
                tracing::error!(%error, "cannot accept a connection");
                sleep(Duration::from_millis(250)).await;
            }
        }
    }
}

async fn refuse(mut stream: TcpStream) {
    let answer = async {
        stream.write_all(refusal::too_many_connections().as_bytes()).await?;
        stream.shutdown().await?;
        // Closing with the request unread would reset the connection and lose the answer.
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    let _ = timeout(Duration::from_secs(1), answer).await;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn accepted_sockets_send_at_once_and_are_kept_alive() {
        let listener = Listener::bind("127.0.0.1:0").await.unwrap();
        let _client = TcpStream::connect(listener.address()).await.unwrap();
        let (stream, _) = accept(&listener.socket).await;
        assert!(stream.nodelay().unwrap());
        assert!(SockRef::from(&stream).keepalive().unwrap());
    }
}
