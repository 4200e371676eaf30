//! Queries on four cities' exports, against answers worked out from the files' cells. Nothing of the
//! importer or of criteria has a part in those answers.

use std::cmp::Reverse;
use std::collections::HashMap;

use jiff::civil::DateTime;
use tests::samples::shared_data;

use super::site::{Site, on_each_site, texts};

/// A row, with its times as the city's clocks showed them.
struct Row {
    reference: String,
    opened: DateTime,
    closed: Option<DateTime>,
    is_closed: bool,
    category: String,
    zip: Option<String>,
}

struct Export {
    file: &'static str,
    /// The headers of reference, opening time, closing time, status, category and ZIP code.
    columns: [&'static str; 6],
    time_format: &'static str,
    /// A word in the category of some rows, and not of all.
    word: &'static str,
}

const AMERICAN: &str = "%m/%d/%Y %I:%M:%S %p";
const NEW_YORK: [&str; 6] =
    ["Unique Key", "Created Date", "Closed Date", "Status", "Complaint Type", "Incident Zip"];

impl Export {
    fn rows(&self) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(shared_data(self.file)).unwrap();
        let row = |cells: HashMap<String, String>| {
            let [reference, opened, closed, status, category, zip] = self.columns.map(|name| {
                Some(cells[name].clone()).filter(|cell| !["", "NA"].contains(&&**cell))
            });
            let time = |cell| DateTime::strptime(self.time_format, cell).unwrap();
            let opened = time(opened.unwrap());
            Row {
                reference: reference.unwrap(),
                opened,
                closed: closed.map(time).filter(|closed| *closed >= opened),
                is_closed: status.unwrap().starts_with("Closed"),
                category: category.unwrap(),
                zip,
            }
        };
        reader.deserialize().map(Result::unwrap).map(row).collect()
    }

    /// Each query with the references that it must give, in order.
    fn answers(&self) -> Vec<(String, Vec<String>)> {
        let rows = self.rows();
        let mut answers = Vec::new();
        let mut note = |query: String, rows: Vec<&Row>| {
            answers.push((query, rows.iter().map(|row| row.reference.clone()).collect()));
        };
        let those = |holds: &dyn Fn(&Row) -> bool| {
            let some: Vec<_> = rows.iter().filter(|row| holds(row)).collect();
            assert!((1..rows.len()).contains(&some.len()), "a filter on {} is idle", self.file);
            some
        };
        let (word, first) = (self.word, rows.iter().map(|row| row.opened.date()).min().unwrap());
        let mut times: Vec<_> = rows.iter().map(|row| row.opened).collect();
        times.sort();
        let (middle, day) = (times[times.len() / 2], times[times.len() / 2].date());
        let zip = rows.iter().rev().find_map(|row| row.zip.clone()).unwrap();

        note("situation=closed".into(), those(&|row| row.is_closed));
        note("closedAt=null:true".into(), those(&|row| row.closed.is_none()));
        note(format!("openedAt={day}"), those(&|row| row.opened.date() == day));
        note(format!("openedAt=lte:{first}"), those(&|row| row.opened.date() == first));
        note(
            format!("openedAt=gte:{middle}&situation=neq:closed"),
            those(&|row| row.opened >= middle && !row.is_closed),
        );
        note(
            format!("closedAt=btn:{first};{day}"),
            those(&|row| row.closed.is_some_and(|closed| closed.date() <= day)),
        );
        note(format!("address.zip={zip}"), those(&|row| row.zip.as_ref() == Some(&zip)));
        note(
            format!("address.zip=nbtn:10000;{zip}"),
            those(&|row| row.zip.as_ref().is_none_or(|own| &**own < "10000" || *own > zip)),
        );
        let mentions = |row: &Row| row.category.to_uppercase().contains(word);
        let mut newest = those(&mentions);
        newest.sort_by_key(|row| Reverse(row.opened));
        note(format!("category=contains:{word}&sortBy=-openedAt"), newest);

        // The sort is stable, and ids follow the order of the file.
        let mut all: Vec<_> = rows.iter().collect();
        all.sort_by_key(|row| (&row.category, Reverse(row.closed), row.zip.is_none(), &row.zip));
        note("sortBy=category;-closedAt;+address.zip".into(), all);
        answers
    }

    async fn agrees(&self) {
        let answers = self.answers();
        on_each_site(async |site| {
            site.import(&shared_data(self.file));
            for (query, expected) in &answers {
                assert_walk(site, query, expected).await;
            }
        })
        .await;
    }
}

/// Compares the total and the last page by number, and every row by cursor where they are sorted.
/// In order of id, the first page stands for the others.
async fn assert_walk(site: &Site, query: &str, expected: &[String]) {
    let size = 250;
    let page =
        async |position: String| site.list(&format!("{query}&pageSize={size}&{position}")).await;
    let pages: Vec<_> = expected.chunks(size).collect();
    let last = page(format!("pageNumber={}", pages.len() - 1)).await;
    assert_eq!(last["totalItems"], expected.len(), "{query}");
    assert_eq!(texts(&last["items"], "reference"), pages[pages.len() - 1], "{query}");
    let mut cursor = String::new();
    for expected in pages.into_iter().take(if query.contains("sortBy") { usize::MAX } else { 1 }) {
        let found = page(format!("cursor={cursor}")).await;
        assert_eq!(texts(&found["items"], "reference"), expected, "{query}");
        cursor = found["nextCursor"].as_str().unwrap_or_default().to_owned();
    }
}

#[tokio::test]
#[ignore = "needs TEST_DATA"]
async fn queries_agree_with_the_shared_data_of_new_york_health() {
    let file = "nyc-health-2018.csv";
    Export { file, columns: NEW_YORK, time_format: AMERICAN, word: "UNSANITARY" }.agrees().await;
}

#[tokio::test]
#[ignore = "needs TEST_DATA"]
async fn queries_agree_with_the_shared_data_of_new_york_animals() {
    let file = "nyc-animals.csv";
    Export { file, columns: NEW_YORK, time_format: AMERICAN, word: "SOLD" }.agrees().await;
}

#[tokio::test]
#[ignore = "needs TEST_DATA"]
async fn queries_agree_with_the_shared_data_of_the_new_york_api() {
    let columns =
        ["unique_key", "created_date", "closed_date", "status", "complaint_type", "incident_zip"];
    let time_format = "%Y-%m-%dT%H:%M:%S%.f";
    Export { file: "nyc-api-2024.csv", columns, time_format, word: "NOISE" }.agrees().await;
}

#[tokio::test]
#[ignore = "needs TEST_DATA"]
async fn queries_agree_with_the_shared_data_of_baltimore() {
    let columns =
        ["ServiceRequestNum", "CreatedDate", "CloseDate", "SRStatus", "SRType", "ZipCode"];
    Export { file: "baltimore-2019.csv", columns, time_format: AMERICAN, word: "RAT" }
        .agrees()
        .await;
}
