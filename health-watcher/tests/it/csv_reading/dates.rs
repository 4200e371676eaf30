use health_watcher::import::DateOrder;
use proptest::prelude::*;

use super::*;

fn column(cells: &[&str]) -> String {
    cells.iter().fold("Opened\n".to_owned(), |file, cell| format!("{file}\"{cell}\"\n"))
}

#[test]
fn a_day_is_read_however_it_is_written() {
    for cell in [
        "2018-01-22",
        "2018/1/22",
        "2018.01.22",
        "20180122",
        "01/22/2018",
        "1/22/18",
        "01-22-18",
        "22/01/2018",
        "22.1.18",
        "22-01-2018",
        "22-Jan-18",
        "22JAN2018",
        "Jan 22, 2018",
        "Jan. 22 '18",
        "Monday, January 22nd, 2018",
        "22nd of January 2018",
        "2018 Jan 22 12:00:00 AM",
        "2018年1月22日",
        "43122",
        "43122.0",
    ] {
        assert_eq!(read(column(&[cell])), ["2018-01-22T00:00:00Z"], "{cell}");
    }
}

#[test]
fn a_time_is_read_however_it_is_written() {
    for cell in [
        "2018-01-22T15:00:00.000",
        "2018-01-22 15:00",
        "2018-01-22T15:00:00Z",
        "2018-01-22T10:00:00-05:00",
        "2018/01/22 15:00:00+00",
        "2018-01-22 20:30:00 +0530",
        "2018-01-22T10:00-05:00[America/New_York]",
        "20180122T150000Z",
        "20180122150000",
        "201801221500",
        "01/22/2018 03:00:00 PM",
        "1/22/18 3pm",
        "1/22/2018 3:00\u{202f}p.m.",
        "January 22, 2018 at 3:00 PM",
        "3:00 PM 1/22/2018",
        "22.01.2018 15.00",
        "22-JAN-18 03.00.00.000000 PM",
        "22JAN2018:15:00:00",
        "Jan 22 2018  3:00:00:000PM",
        "Mon, 22 Jan 2018 15:00:00 GMT",
        "Mon Jan 22 10:00:00 EST 2018",
        "Mon Jan 22 15:00:00 +0000 2018",
        "Mon Jan 22 2018 10:00:00 GMT-0500 (Eastern Standard Time)",
        "15:00 22-Jan-2018",
        "43122.625",
        "1516633200",
        "1516633200000",
    ] {
        assert_eq!(read(column(&[cell])), ["2018-01-22T15:00:00Z"], "{cell}");
    }
}

#[test]
fn what_is_no_date_is_not_guessed_at() {
    for cell in [
        "2018-02-30",
        "13/13/2018",
        "2018",
        "1/22",
        "Jan 2018",
        "2018-01-22 25:00",
        "2018-01-22 13:00 AM",
        "2018-01-22 7",
        "2018-01-22 10:00 XYZ",
        "2018-01-22 10:00+99",
        "2018-01-22 (about)",
        "1/22/218",
        "38270553",
        "########",
    ] {
        assert_eq!(read(column(&[cell])), [format!("line 2: openedAt {cell:?} is not a date")]);
    }
}

#[test]
fn a_time_without_a_zone_is_in_the_given_one() {
    let hints = Hints { zone: TimeZone::posix("EST5EDT,M3.2.0,M11.1.0").unwrap(), ..hints() };
    let file = column(&["2018-01-22", "2018-07-01 12:00", "2018-03-11 02:30", "2018-07-01 12:00Z"]);
    let expected = [
        "2018-01-22T05:00:00Z",
        "2018-07-01T16:00:00Z",
        "2018-03-11T07:30:00Z",
        "2018-07-01T12:00:00Z",
    ];
    assert_eq!(read_with(file, &hints), expected);
    assert_eq!(read_with("Created (UTC)\n2018-01-22\n", &hints), ["2018-01-22T00:00:00Z"]);
}

#[test]
fn the_last_row_can_decide_the_order_of_the_first() {
    assert_eq!(read(column(&["01/02/2018", "13/02/2018"]))[0], "2018-02-01T00:00:00Z");
    assert_eq!(read(column(&["01/02/2018", "02/13/2018"]))[0], "2018-01-02T00:00:00Z");
    assert_eq!(
        read("Opened,Closed\n01/02/2018,13/02/2018\n"),
        ["2018-02-01T00:00:00Z|2018-02-13T00:00:00Z"]
    );
}

#[test]
fn an_undecided_order_stops_the_import_unless_it_cannot_matter() {
    let file = column(&["03/03/2018", "01/02/2018"]);
    let message = refusal(&file, &hints());
    assert!(
        message.starts_with("line 3: ")
            && message.ends_with("--date-order dmy or --date-order mdy"),
        "{message}"
    );
    assert_eq!(
        read_with(file, &Hints { date_order: Some(DateOrder::Dmy), ..hints() })[1],
        "2018-02-01T00:00:00Z"
    );
    assert_eq!(read(column(&["03/03/2018"])), ["2018-03-03T00:00:00Z"]);
    assert!(refusal(column(&["18-01-22"]), &hints()).ends_with("dmy or --date-order ymd"));
}

#[test]
fn a_column_in_both_orders_names_both_lines() {
    let message = refusal(column(&["13/02/2018", "01/02/2018", "02/13/2018"]), &hints());
    assert!(message.starts_with("line 4: ") && message.contains("on line 2"), "{message}");
}

#[test]
fn a_time_in_its_own_column_joins_its_date() {
    assert_eq!(read("Creation Time,Creation Date\n3:00 PM,1/22/2018\n"), ["2018-01-22T15:00:00Z"]);
    assert_eq!(read("Date,Time\n1/22/2018,1500\n"), ["2018-01-22T15:00:00Z"]);
}

#[test]
fn an_unreadable_optional_date_is_a_warning() {
    let rows = rows("Opened,Closed\n2018-01-22,never\n", &hints());
    assert_eq!(show(&rows[0]), "2018-01-22T00:00:00Z");
    assert_eq!(rows[0].warnings, ["closedAt \"never\" is not a date; left out"]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_printed_instant_is_read_back(second in 0..3_000_000_000_i64, microsecond in 0..1_000_000) {
        let instant = jiff::Timestamp::new(second, microsecond * 1000).unwrap();
        let american = instant.strftime("%-m/%-d/%Y %-I:%M:%S%.f %p").to_string();
        let rows = read(column(&[&instant.to_string(), &american, "1/22/2018"]));
        prop_assert_eq!(&rows[..2], [instant.to_string(), instant.to_string()]);
    }

    #[test]
    fn any_cell_is_one_row(cell in "x?([0-9]{1,14}|[-+/:., T年−]|pm|Jan|Z){1,12}1") {
        let hints = Hints { date_order: Some(DateOrder::Mdy), ..hints() };
        prop_assert_eq!(rows(column(&[&cell]), &hints).len(), 1);
    }
}
