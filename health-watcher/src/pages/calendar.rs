use jiff::Timestamp;
use jiff::tz::TimeZone;

/// Formats times in the department's time zone.
pub(super) struct Calendar(TimeZone);

impl Calendar {
    pub fn new(zone: TimeZone) -> Self {
        Self(zone)
    }

    pub fn zone(&self) -> &TimeZone {
        &self.0
    }

    pub fn day(&self, time: &Timestamp) -> String {
        time.to_zoned_datetime(self.0.clone()).strftime("%b %-d, %Y").to_string()
    }

    pub fn moment(&self, time: &Timestamp) -> String {
        time.to_zoned_datetime(self.0.clone()).strftime("%b %-d, %Y, %H:%M %Z").to_string()
    }
}
