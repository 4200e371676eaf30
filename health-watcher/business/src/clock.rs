use std::sync::Arc;

use jiff::tz::TimeZone;
use tower_aspects::Fault;
use tower_aspects::model::{Date, Timestamp};

/// The current time, and the time zone in which the department counts its days.
#[derive(Clone)]
pub struct Clock {
    now: Arc<dyn Fn() -> Timestamp + Send + Sync>,
    zone: TimeZone,
}

impl Clock {
    /// A clock that reads the time from `now`.
    pub fn new(zone: TimeZone, now: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        Self { now: Arc::new(now), zone }
    }

    /// The current time, cut to microseconds, the precision that the stores keep.
    pub fn now(&self) -> Timestamp {
        let now = (self.now)();
        Timestamp::from_microsecond(now.as_microsecond()).unwrap_or(now)
    }

    pub(crate) fn day_of(&self, time: Timestamp) -> Date {
        self.zone.to_datetime(time).date()
    }

    pub(crate) fn start_of(&self, day: Date) -> Result<Timestamp, Fault> {
        self.zone.to_timestamp(day.into()).map_err(Fault::internal)
    }
}
