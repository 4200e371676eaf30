//! `backup`, `explain` and `proto`.

use tests::process::Server;
use tests::samples::draft_json;

use super::shell::Shell;

#[test]
fn a_backup_of_a_served_database_has_its_records_and_replaces_no_file() {
    let shell = Shell::new();
    shell.run(&["backup", "copy.db"]).fails(1, "there is no database at health-watcher.db");
    assert!(shell.files().is_empty());

    let server = Server::spawn(&mut shell.command(&["--listen", "127.0.0.1:0"]));
    let remote = ["complaint", "file", "-", "--remote", &server.url];
    shell.feed(&remote, draft_json("Ill after lunch").to_string()).ok();
    shell.run(&["backup", "copy.db"]).ok();
    shell.run(&["backup", "copy.db"]).fails(1, "exists already");
    shell.run(&["backup", "other.db", "--remote", &server.url]).fails(1, "run it on the server");
    shell.run(&["backup", "other.db", "--database", "memory"]).fails(1, "memory");

    let copied = shell.run(&["export", "--database", "copy.db"]).ok();
    assert!(copied.contains("Ill after lunch"));
    assert_eq!(copied, shell.run(&["export"]).ok());
}

#[test]
fn explain_lists_each_methods_aspects_in_order_and_needs_no_database() {
    let shell = Shell::new();
    let methods = shell.run(&["explain", "--json"]).json();
    let is_close = |method: &&serde_json::Value| {
        method["method"].as_str().unwrap().ends_with("close_complaint")
    };
    let close = methods.as_array().unwrap().iter().find(is_close).unwrap();
    assert_eq!(close["kind"], "command");
    let aspects = close["aspects"].as_array().unwrap();
    let place = |name: &str| {
        aspects
            .iter()
            .position(|aspect| aspect["name"].as_str().unwrap().starts_with(name))
            .unwrap()
    };
    assert!(place("Authorize") < place("Transaction") && place("Transaction") < place("SyncState"));

    assert!(shell.run(&["explain"]).ok().contains("close_complaint (command)\n    Trace\n"));
    assert!(shell.files().is_empty());
    let remote = Shell::remote().run(&["explain"]).ok();
    assert!(remote.contains("close_complaint") && !remote.contains("Transaction"), "{remote}");
}

#[test]
fn explain_lists_the_aspects_on_routes_and_the_conditions_of_cflows() {
    let text = Shell::new().run(&["explain", "--cors-origin", "https://example.org"]).ok();
    let aspects = |heading: &str| -> Vec<_> {
        let below = text.lines().skip_while(|line| !line.starts_with(heading)).skip(1);
        below.map_while(|line| line.strip_prefix("    ")).collect()
    };
    let rest = ["CorsLayer", "CompressionLayer", "ProblemDocuments", "RequestFlow"];
    assert_eq!(aspects("GET /api/complaints (route)")[1..], rest);
    assert!(aspects("GET /healthz (route)")[0].contains("SetRequestIdLayer"));
    assert!(aspects("POST /report (route)").contains(&"CsrfLayer"));
    assert!(aspects("POST /staff/tables/symptoms/new (route)").contains(&"CheckCsrfToken"));
    assert!(aspects("Staff::import_complaints").contains(&"ConcurrencyLimitLayer"));
    assert!(
        aspects("Guide::get_symptom").contains(&r#"Cached when cflow(route("* /staff*")).not()"#)
    );
}

#[test]
fn proto_prints_the_contract_and_nothing_else() {
    let contract = health_watcher::contract::contract().unwrap().proto();
    assert!(Shell::new().run(&["proto"]).ok() == contract);
}
