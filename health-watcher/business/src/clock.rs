use std::sync::Arc;

use jiff::tz::TimeZone;
use tower_aspects::model::Timestamp;

/// The department's time: what it is now, and where its days begin.
#[derive(Clone)]
pub struct Clock {
    now: Arc<dyn Fn() -> Timestamp + Send + Sync>,
    pub(crate) zone: TimeZone,
}

impl Clock {
    /// A clock that reads the time from `now`.
    pub fn new(zone: TimeZone, now: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        Self { now: Arc::new(now), zone }
    }

    /// The time, to the microsecond, which is as finely as it is kept.
    pub fn now(&self) -> Timestamp {
        let now = (self.now)();
        Timestamp::from_microsecond(now.as_microsecond()).unwrap_or(now)
    }
}
