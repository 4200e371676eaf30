use std::io::Cursor;
use std::sync::LazyLock;

use health_watcher::import::{Complaints, DateOrder, Hints, Reader, Source, Target};
use tower_aspects::model::Model;
use tower_aspects::model::json;

use super::{bytes, zone};

static COMPLAINTS: LazyLock<Complaints> = LazyLock::new(|| Complaints::new(None));

/// How many rows of a file become complaints. A file that opens can be read to its end, has as many
/// rows as were announced, and gives complaints that a backend can read and would accept.
fn import(file: Vec<u8>, date_order: Option<DateOrder>) -> usize {
    let hints = Hints { mappings: Vec::new(), zone: zone(), date_order, encoding: None };
    let source = Source::spool(Cursor::new(file)).unwrap();
    let Ok(reader) = Reader::open(source, COMPLAINTS.schema(), &hints) else { return 0 };
    let (announced, rows) = (reader.rows(), reader.map(Result::unwrap).collect::<Vec<_>>());
    assert_eq!(rows.len() as u64, announced);
    let records = rows
        .into_iter()
        .filter_map(|row| COMPLAINTS.record(row.cells.ok()?, &row.others, &mut Vec::new()).ok());
    let mut kept = 0;
    for record in records {
        assert_eq!(record.complaint.flaws(), []);
        sendable(&record);
        kept += 1;
    }
    kept
}

fn sendable<T: Model>(value: &T) {
    json::from_slice::<T>(&json::to_vec(value.view())).unwrap();
}

/// Detects the encoding, the delimiter, the header and the order of dates, and reads the rows.
pub fn check(input: &[u8]) -> bool {
    import(input.to_vec(), None) > 0
}

pub fn examples() -> Vec<Vec<u8>> {
    let mut files = bytes(&[
        "Unique Key,Created Date,Closed Date,Type,Zip,Status\n1,01/22/2018 3pm,NA,Rats,2119,Open\n",
        "\u{feff}sep=;\r\nTitle\r\n\r\nopened;address;eaters;sick\r\n22.1.18;\"1 \"\"A\"\" St\n\
         Boston, MA 02119\n(42.3, -71.1)\";1,0;=\"2\"\r\n",
        "date\treference\tkind\tseen on\r43122.625\t3.8E+07\tanimal\t2018-01-22\r",
        "code|fingerprint|openedAt|description\n|f|2018-01-22T15:00:00Z|'=1\n",
    ]);
    files.push(b"opened,city\n2018-01-22,S\xe3o Paulo\n".to_vec());
    let wide = "\u{feff}opened\tcity\n2018-01-22\tSão\n".encode_utf16();
    files.push(wide.flat_map(u16::to_le_bytes).collect());
    files
}

/// Reads each line of the input as a date, in an order that the input's length picks.
pub fn check_date(input: &[u8]) -> bool {
    let cells = String::from_utf8_lossy(input).replace('"', "\"\"").replace('\n', "\"\n\"");
    let order = [Some(DateOrder::Dmy), Some(DateOrder::Mdy), None][input.len() % 3];
    import(format!("opened\n\"{cells}\"\n").into_bytes(), order) > 0
}

pub fn dates() -> Vec<Vec<u8>> {
    bytes(&[
        "2018-01-22T15:00:00.000\n2018-01-22 20:30:00 +0530\n2018-03-25 02:30",
        "2018-01-22T10:00-05:00[America/New_York]\n20180122T150000Z\n201801221500",
        "01/22/2018 03:00:00 PM\n1/22/18 3pm\n3:00\u{202f}p.m. 1/22/2018\n2018-01-22",
        "Monday, January 22nd, 2018\nJan. 22 '18\n22JAN2018:15:00:00\n2018年1月22日",
        "22-JAN-18 03.00.00.000000 PM\nJan 22 2018  3:00:00:000PM",
        "Mon Jan 22 2018 10:00:00 GMT-0500 (Eastern Standard Time)\nMon Jan 22 10:00:00 EST 2018",
        "43122.625\n1516633200\n1516633200000",
    ])
}
