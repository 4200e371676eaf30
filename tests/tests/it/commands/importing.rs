use std::io::{BufRead, BufReader};
use std::process::Stdio;

use health_watcher::import::{MAX_CELL_BYTES, MAX_ROW_BYTES};
use serde_json::Value;
use tests::http::call;
use tests::process::Server;

use super::shell::Shell;

const MIXED: &str = "\
Case ID,Created,Closed,Type,Status
1,2020-03-01 10:00,2020-03-02,Rats,Closed
2,2020-03-01 11:00,2019-01-01,Food Poisoning,On Hold
3,soon,,Noise,Open
1,2020-03-01 10:00,,Rats again,Open
1,2020-03-05 10:00,,Noise,Open
4,2999-01-01,,Noise,Open
,2020-03-06,,Mold,Open
,2020-03-06,,Mold,Open
";

#[test]
fn every_row_is_counted_once_and_a_second_import_adds_nothing() {
    for shell in Shell::each() {
        assert_eq!(shell.import(MIXED, &["--dry-run"]).counts(), [4, 2, 2, 1]);
        assert_eq!(shell.count(""), 0);

        let first = shell.import(MIXED, &[]);
        assert_eq!(first.counts(), [4, 2, 2, 1]);
        first.says("line 3: warning: closedAt").says("line 4: rejected: openedAt \"soon\"");
        first.says("line 7: rejected: openedAt 2999").says("reference = Case ID");
        assert_eq!(shell.count("kind=food&situation=suspended&closedAt=null:true"), 1);
        assert_eq!(shell.count("kind=animal&situation=closed&closedAt=2020-03-02"), 1);

        assert_eq!(shell.import(MIXED, &["--dry-run"]).counts(), [0, 6, 2, 0]);
        assert_eq!(shell.import(MIXED, &[]).counts(), [0, 6, 2, 0]);
        assert_eq!(shell.count(""), 4);
    }
}

#[test]
fn a_file_that_cannot_be_read_exits_with_2_and_leaves_no_database() {
    let shell = Shell::new();
    shell.run(&["import", "absent.csv"]).fails(2, "cannot import absent.csv");
    shell.run(&["import", "."]).fails(2, "directory");
    for (file, reason) in [
        ("", "empty"),
        ("PK\x03\x04", "Excel"),
        ("Who,What\nme,rats\n", "--map openedAt=COLUMN"),
        ("date\n01/02/2020\n", "--date-order"),
    ] {
        shell.import(file, &[]).fails(2, reason);
    }
    assert_eq!(shell.import(MIXED, &["--dry-run"]).counts()[0], 4);
    assert!(shell.files().is_empty());
}

#[test]
fn options_say_what_a_file_does_not() {
    let shell = Shell::new();
    let options = "--map openedAt=Когда --map description=Что --date-order dmy --kind animal \
        --timezone Europe/Moscow --encoding windows-1251";
    let file = b"\xca\xee\xe3\xe4\xe0;\xd7\xf2\xee\n01.02.2020 12:00;\xca\xf0\xfb\xf1\xfb\n";
    shell.import(file, &options.split(' ').collect::<Vec<_>>()).ok();
    let stored = &shell.list("kind=animal")[0];
    assert_eq!(stored["openedAt"], "2020-02-01T09:00:00Z");
    assert_eq!(stored["description"], "Крысы");
}

#[test]
fn a_cell_past_its_limit_costs_its_row_and_a_row_past_its_limit_the_file() {
    for shell in Shell::each() {
        let row = |day: u8, bytes: usize| format!("2020-01-0{day},{}\n", "x".repeat(bytes));
        let long = ["date,description\n", &row(1, 9), &row(2, MAX_ROW_BYTES)].concat();
        shell.import(long, &[]).fails(2, "line 3: the row is longer than the limit");
        assert_eq!(shell.count(""), 0);

        let rows = ["date,description\n", &row(1, MAX_CELL_BYTES), &row(2, MAX_CELL_BYTES + 1)];
        let run = shell.import(rows.concat(), &[]);
        assert_eq!(run.says("line 3: rejected").counts(), [1, 0, 1, 1]);
        assert_eq!(shell.list("")[0]["description"], "x".repeat(4000));
    }
}

#[test]
fn rows_too_many_for_one_message_are_sent_in_several() {
    let shell = Shell::remote();
    let opinion = "x".repeat(MAX_CELL_BYTES);
    let rows: String = (0..150).map(|id| format!("{id},2020-01-01,{opinion}\n")).collect();
    assert_eq!(shell.import(format!("id,date,resolution\n{rows}"), &[]).counts(), [150, 0, 0, 0]);
    assert_eq!(shell.run(&["export"]).ok().matches(&opinion).count(), 150);
}

#[test]
fn an_import_that_is_killed_can_be_run_again() {
    const ROWS: u64 = 4_100;
    let rows: String = (0..ROWS).map(|id| format!("{id},2020-01-01,2019-01-01\n")).collect();
    for shell in Shell::each() {
        shell.write("rows.csv", format!("id,created,closed\n{rows}"));
        // Every row warns, so the import cannot end while no one reads its standard error.
        let mut import = shell.command(&["import", "rows.csv"]);
        let mut child = import.stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        let mut notices = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(notices.any(|line| line.unwrap().starts_with("line 2: warning")));
        child.kill().unwrap();
        child.wait().unwrap();

        let stored = shell.count("");
        assert!(0 < stored && stored < ROWS, "{stored}");
        let again = shell.run(&["import", "rows.csv", "--json"]).counts();
        assert_eq!(again[..3], [ROWS - stored, stored, 0]);
        assert_eq!(shell.count(""), ROWS);
    }
}

#[tokio::test]
async fn rows_of_the_guide_add_up_and_a_dry_run_foresees_their_counts() {
    let long = "x".repeat(201);
    let units = format!(
        "Clinic Name,Street,City,Offers,Phone\n\
         North,1 Elm St,Riverton,Dental; Pediatrics,\n\
         North,1 Elm St,Riverton,Vaccines,555-0100\n\
         North,1 Elm St,Riverton,dental,\n\
         North,9 Oak St,Riverton,DENTAL,{long}\n\
         {long},2 Elm St,Riverton,Surgery,\n\
         ,3 Elm St,Riverton,Dental,\n"
    );
    let diseases = "Illness,Signs\nMeasles,\"fever, rash\"\nMeasles,Fever\nMumps,Fever\n";
    for shell in Shell::each() {
        let options = ["--into", "health-units", "--map", "specialties=Offers"];
        let dry = [&options[..], &["--dry-run"]].concat();
        for counts in [[3, 1, 2, 1], [0, 4, 2, 0]] {
            assert_eq!(shell.import(&units, &dry).counts(), counts);
            assert_eq!(shell.import(&units, &options).counts(), counts);
        }
        for counts in [[2, 1, 0, 0], [0, 3, 0, 0]] {
            assert_eq!(
                shell.import(diseases, &["--into", "diseases", "--dry-run"]).counts(),
                counts
            );
            assert_eq!(shell.import(diseases, &["--into", "diseases"]).counts(), counts);
        }

        let server = Server::spawn(&mut shell.command(&["--listen", "127.0.0.1:0"]));
        let values = async |path: &str, field: &str| -> Vec<Value> {
            let page = call("GET", format!("{}/api/{path}", server.url)).send().await.json();
            page["items"].as_array().unwrap().iter().map(|item| item[field].clone()).collect()
        };
        assert_eq!(values("specialties", "name").await, ["Dental", "Pediatrics", "Vaccines"]);
        assert_eq!(values("symptoms", "name").await, ["fever", "rash"]);
        assert_eq!(values("health-units?specialties.name=Vaccines", "phone").await, ["555-0100"]);
        assert_eq!(
            values("health-units?specialties.name=Dental", "address").await,
            ["1 Elm St, Riverton", "9 Oak St, Riverton"]
        );
    }
}
