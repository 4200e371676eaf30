//! Real exports, with the counts that were taken from the files themselves.

use tests::http::call;
use tests::process::Server;
use tests::samples::shared_data;

use super::exporting::lasting;
use super::shell::Shell;

/// Imports a file twice, and gives the number of warnings.
fn import(shell: &Shell, name: &str, rows: u64, options: &[&str]) -> u64 {
    let file = shared_data(name);
    let command = [&["import", file.to_str().unwrap(), "--json"], options].concat();
    let [imported, duplicates, rejected, warnings] = shell.run(&command).counts();
    assert_eq!([imported, duplicates, rejected], [rows, 0, 0], "{name}");
    assert_eq!(shell.run(&command).counts(), [0, rows, 0, 0], "{name}");
    warnings
}

#[test]
#[ignore = "needs TEST_DATA"]
fn new_yorks_health_complaints_keep_their_kinds_and_situations() {
    for shell in Shell::each() {
        assert_eq!(import(&shell, "nyc-health-2018.csv", 155, &[]), 16);
        let queries =
            ["", "kind=food", "kind=animal", "situation=closed", "address.street=null:true"];
        assert_eq!(queries.map(|query| shell.count(query)), [155, 14, 140, 76, 5]);
    }
}

#[test]
#[ignore = "needs TEST_DATA"]
fn each_citys_file_loads_whole_and_survives_an_export() {
    for (name, rows, closed) in [
        ("nyc-animals.csv", 5_895, 2_462),
        ("nyc-api-2024.csv", 1_000, 293),
        ("baltimore-2019.csv", 3_000, 1_404),
    ] {
        let (local, remote) = (Shell::new(), Shell::remote());
        import(&local, name, rows, &["--timezone", "America/New_York"]);
        assert_eq!(local.count("situation=closed"), closed, "{name}");
        assert_eq!(local.count("reference=null:false&category=null:false"), rows, "{name}");
        assert_eq!(local.count("closedAt=lt:2000-01-01") + local.count("address.zip=NA"), 0);

        let export = local.run(&["export"]).ok();
        assert_eq!(remote.import(&export, &[]).counts(), [rows, 0, 0, 0], "{name}");
        assert!(lasting(&remote.run(&["export"]).ok()) == lasting(&export), "{name}");
    }
}

#[tokio::test]
#[ignore = "needs TEST_DATA"]
async fn facilities_and_diseases_fill_the_guide() {
    for shell in Shell::each() {
        import(&shell, "sf-health-facilities.csv", 78, &["--into", "health-units"]);
        import(&shell, "diseases.csv", 156, &["--into", "diseases", "--map", "reference=doid"]);
        let server = Server::spawn(&mut shell.command(&["--listen", "127.0.0.1:0"]));
        for (query, total) in [
            ("health-units", 78),
            ("specialties", 11),
            ("health-units?specialties.name=Hospital", 13),
            ("diseases?reference=starts:DOID", 156),
            ("diseases?name=chikungunya&symptoms.name=arthralgia", 1),
        ] {
            let page = call("GET", format!("{}/api/{query}", server.url)).send().await.json();
            assert_eq!(page["totalItems"], total, "{query}");
        }
    }
}
