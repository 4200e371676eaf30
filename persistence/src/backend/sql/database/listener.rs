//! Tells the cache of the commits of other servers on PostgreSQL.

use std::sync::Arc;
use std::time::{Duration, Instant};

use diesel::QueryResult;

use super::session;
use super::subscriber::ChangeSubscriber;
use crate::backend::sql::connection::Connection;

/// Listens for the commits of other servers, and reconnects when it loses its connection.
pub(super) struct Listener {
    url: String,
    channel: String,
    subscriber: Arc<dyn ChangeSubscriber>,
    connection: Option<Connection>,
    /// `None` behind a pooler, where trying again would not help.
    next_try: Option<Instant>,
}

impl Listener {
    pub fn new(url: String, channel: String, subscriber: Arc<dyn ChangeSubscriber>) -> Self {
        subscriber.disconnected();
        Self { url, channel, subscriber, connection: None, next_try: Some(Instant::now()) }
    }

    pub fn poll(&mut self) {
        if let Some(Connection::Postgres(connection)) = &mut self.connection {
            let received: QueryResult<()> =
                connection.notifications_iter().try_for_each(|notification| {
                    self.subscriber.notified(&notification?.payload);
                    Ok(())
                });
            if let Err(error) = received {
                tracing::warn!(error = ?error.to_string(), "the cache is off until the database is back");
                self.subscriber.disconnected();
                self.connection = None;
            }
        } else if self.next_try.is_some_and(|at| Instant::now() >= at) {
            self.listen();
        }
    }

    fn listen(&mut self) {
        let opened = session::open(&self.url);
        self.next_try = Some(Instant::now() + Duration::from_millis(500));
        let Ok((mut connection, session)) = opened else { return };
        if session.is_shared() {
            self.next_try = None;
            tracing::warn!(
                "the cache is off, because a connection pooler does not pass on the commits of \
                 other servers; to use it, connect to PostgreSQL directly"
            );
        } else if connection.batch(&format!("LISTEN {}", self.channel)).is_ok() {
            self.subscriber.connected();
            self.connection = Some(connection);
        }
    }
}
