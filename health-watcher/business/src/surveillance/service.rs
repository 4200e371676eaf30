use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::ToSpan;
use tower_aspects::model::query::Group;
use tower_aspects::model::{Criteria, Date, Property, Timestamp};
use tower_aspects::storage::Storage;
use tower_aspects::{Fault, Repository};

use super::model::{Band, Dashboard, Outbreak, Place, Week};
use crate::Error;
use crate::clock::Clock;
use crate::complaints::draft::{Address, ComplaintKind, Details, Food};
use crate::complaints::model::{Complaint, Situation};

/// How many weeks the dashboard covers.
const WEEKS: i64 = 12;
/// The age in days at which each band begins.
const BAND_STARTS: [u32; 6] = [0, 1, 3, 7, 30, 90];
/// A possible outbreak is this many food complaints about one place within `OUTBREAK_DAYS`.
const OUTBREAK_COMPLAINTS: u64 = 3;
const OUTBREAK_DAYS: i64 = 4;
/// How far back outbreaks are sought, in windows of `OUTBREAK_DAYS`.
const OUTBREAK_WINDOWS: i64 = 7;

/// Computes the dashboard. The store does the counting, so no complaint is loaded.
#[derive(Clone)]
pub struct SurveillanceService {
    complaints: Repository<Complaint>,
    clock: Clock,
}

impl SurveillanceService {
    pub fn new(storage: &Arc<dyn Storage>, clock: Clock) -> Self {
        Self { complaints: Repository::new(storage.clone()), clock }
    }

    pub fn dashboard(&self, until: Option<Date>) -> Result<Dashboard, Error> {
        let now = self.clock.now();
        let until = until.unwrap_or_else(|| self.clock.day_of(now));
        if !(1900..=2999).contains(&until.year()) {
            let message = "Must be a day in the years 1900 to 2999.";
            return Err(Error::invalid("until", "range", message));
        }
        let first_monday =
            until - i64::from(until.weekday().to_monday_zero_offset()).days() - (WEEKS - 1).weeks();
        let (start, end) =
            (self.clock.start_of(first_monday)?, self.clock.start_of(until + 1.day())?);
        Ok(Dashboard {
            until,
            weeks: self.weeks(first_monday, end)?,
            backlog: self.backlog(end.min(now))?,
            time_to_close: self.time_to_close(start, end)?,
            outbreaks: self.outbreaks(until)?,
        })
    }

    fn starts_of(&self, days: &[Date]) -> Result<Vec<Timestamp>, Fault> {
        days.iter().map(|day| self.clock.start_of(*day)).collect()
    }

    fn weeks(&self, first_monday: Date, end: Timestamp) -> Result<Vec<Week>, Error> {
        let mondays: Vec<_> = (0..WEEKS).map(|week| first_monday + week.weeks()).collect();
        let starts = self.starts_of(&mondays)?;
        let filed = Complaint::OPENED_AT.gte(starts[0]).and(Complaint::OPENED_AT.lt(end));
        let groups = self.complaints.groups(
            filed,
            [Complaint::OPENED_AT.group_by_period(starts), Complaint::KIND.group()],
            1,
        )?;
        let week = |(start, period): (Date, u32)| {
            let of = |kind| {
                total(&groups, |group| group.key(0) == Some(period) && group.key(1) == Some(kind))
            };
            Week {
                start,
                food: of(ComplaintKind::Food),
                animal: of(ComplaintKind::Animal),
                special: of(ComplaintKind::Special),
            }
        };
        // Period 0 is the time before the first Monday.
        Ok(mondays.into_iter().zip(1..).map(week).collect())
    }

    fn backlog(&self, at: Timestamp) -> Result<Vec<Band>, Error> {
        let oldest_first = BAND_STARTS[1..]
            .iter()
            .rev()
            .map(|days| at - (i64::from(*days) * 24).hours())
            .collect();
        let waiting = Complaint::SITUATION
            .one_of([Situation::Open, Situation::Suspended])
            .and(Complaint::OPENED_AT.lte(at));
        let groups = self.complaints.groups(
            waiting,
            [Complaint::OPENED_AT.group_by_period(oldest_first)],
            1,
        )?;
        Ok(bands(&groups, |band| BAND_STARTS.len() - 1 - band))
    }

    fn time_to_close(&self, start: Timestamp, end: Timestamp) -> Result<Vec<Band>, Error> {
        let seconds = BAND_STARTS[1..].iter().map(|days| i64::from(*days) * 24 * 3600).collect();
        let closed = Complaint::CLOSED_AT.gte(start).and(Complaint::CLOSED_AT.lt(end));
        let groups = self.complaints.groups(
            closed,
            [Complaint::OPENED_AT.group_by_time_until(Complaint::CLOSED_AT, seconds)],
            1,
        )?;
        Ok(bands(&groups, |band| band))
    }

    fn outbreaks(&self, until: Date) -> Result<Vec<Outbreak>, Error> {
        let establishment = Complaint::DETAILS.then(Details::FOOD).then(Food::ESTABLISHMENT);
        let mut outbreaks = self.outbreaks_by(Place::Establishment, establishment, until)?;
        outbreaks.extend(self.outbreaks_by(
            Place::Address,
            Complaint::ADDRESS.then(Address::STREET),
            until,
        )?);
        outbreaks.sort_by_key(|outbreak| std::cmp::Reverse((outbreak.count, outbreak.to)));
        Ok(outbreaks)
    }

    /// The largest outbreak at each place. The store can group only by fixed windows, so the query
    /// is repeated with the windows shifted by one day, which amounts to a sliding window.
    fn outbreaks_by(
        &self,
        place: Place,
        name: Property<Complaint, Option<String>>,
        until: Date,
    ) -> Result<Vec<Outbreak>, Error> {
        let mut largest = BTreeMap::<String, Outbreak>::new();
        for shift in 0..OUTBREAK_DAYS {
            let edges: Vec<_> = (0..=OUTBREAK_WINDOWS)
                .rev()
                .map(|back| until + (1 - shift - back * OUTBREAK_DAYS).days())
                .collect();
            let starts = self.starts_of(&edges)?;
            let recent = Criteria::from(Complaint::KIND.eq(ComplaintKind::Food))
                .and(Complaint::OPENED_AT.gte(starts[0]))
                .and(Complaint::OPENED_AT.lt(starts[starts.len() - 1]));
            let by =
                [name.clone().group_ignoring_case(), Complaint::OPENED_AT.group_by_period(starts)];
            for group in self.complaints.groups(recent, by, OUTBREAK_COMPLAINTS)? {
                let name = group.key::<String>(0).filter(|name| !name.trim().is_empty());
                let (Some(name), Some(window)) = (name, group.key::<u8>(1).map(usize::from)) else {
                    continue;
                };
                let (from, to, count) = (edges[window - 1], edges[window] - 1.day(), group.count);
                if largest.get(&name).is_none_or(|known| (known.count, known.to) < (count, to)) {
                    largest.insert(name.clone(), Outbreak { place, name, from, to, count });
                }
            }
        }
        Ok(largest.into_values().collect())
    }
}

fn total(groups: &[Group], wanted: impl Fn(&Group) -> bool) -> u64 {
    groups.iter().filter(|group| wanted(group)).map(|group| group.count).sum()
}

/// `key_of` maps the index of a band to the key of its group.
fn bands(groups: &[Group], key_of: impl Fn(usize) -> usize) -> Vec<Band> {
    let band = |at: usize| {
        let count = total(groups, |group| group.key(0) == Some(key_of(at) as u64));
        Band { from_days: BAND_STARTS[at], below_days: BAND_STARTS.get(at + 1).copied(), count }
    };
    (0..BAND_STARTS.len()).map(band).collect()
}
