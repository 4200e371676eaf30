//! A made-up file in the manner of a city's 311 export.

use anyhow::Result;
use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use tempfile::NamedTempFile;

const DAY: i64 = 86_400;
/// Every file covers the same five years, so a larger one has more complaints in each day.
const DAYS: i64 = 5 * 365;

const HEADER: [&str; 10] = [
    "Unique Key",
    "Created Date",
    "Closed Date",
    "Complaint Type",
    "Descriptor",
    "Incident Address",
    "City",
    "Incident Zip",
    "Status",
    "Resolution Description",
];
const TYPES: [[&str; 2]; 6] = [
    ["Food Poisoning", "Several people were ill after a meal"],
    ["Food Establishment", "Spoiled food, kept at room temperature"],
    ["Rodent", "Rats in the yard and by the bins"],
    ["Unsanitary Animal Facility", "Many dogs kept in a small space"],
    ["Standing Water", "A pool that nobody drains"],
    ["Indoor Air Quality", "Dust from building work"],
];
const STREETS: [&str; 5] = ["Harbor", "Mill", "Station", "Orchard", "Bridge"];
const RESOLUTION: &str = "The department inspected the place and told its owner what to correct.";

pub struct CityFile {
    pub file: NamedTempFile,
    pub rows: u32,
}

impl CityFile {
    pub fn write(rows: u32, shuffled: bool) -> Result<Self> {
        let (file, mut rng) = (NamedTempFile::new()?, Rng::with_seed(1));
        let mut numbers: Vec<_> = (0..i64::from(rows)).collect();
        if shuffled {
            rng.shuffle(&mut numbers);
        }
        let end = Timestamp::now() - SignedDuration::from_secs(DAY);
        let mut writer = csv::Writer::from_path(&file)?;
        writer.write_record(HEADER)?;
        for number in numbers {
            let age = DAYS * DAY - DAYS * DAY * number / i64::from(rows);
            let time = |age| {
                (end - SignedDuration::from_secs(age)).strftime("%m/%d/%Y %I:%M:%S %p").to_string()
            };
            // About one in twenty is open: half of the last two months', and a few older ones.
            let open = if age < 60 * DAY { 50 } else { 3 };
            let (status, closed, resolution) = match rng.u8(..100) {
                chance if chance < open => ("Open", String::new(), ""),
                99 => ("Hold", String::new(), ""),
                _ => ("Closed", time(age - rng.i64(0..=age.min(40 * DAY))), RESOLUTION),
            };
            let [category, descriptor] = TYPES[rng.usize(..TYPES.len())];
            let street = STREETS[rng.usize(..STREETS.len())];
            let address = format!("{} {street} Road {}", rng.u32(1..1_000), rng.u32(1..50));
            let (key, zip) =
                ((30_000_000 + number).to_string(), rng.u32(10_001..10_200).to_string());
            let city = "Springfield";
            writer.write_record([
                &key,
                &time(age),
                &closed,
                category,
                descriptor,
                &address,
                city,
                &zip,
                status,
                resolution,
            ])?;
        }
        writer.flush()?;
        Ok(Self { file, rows })
    }
}
