use tests::deployment::PASSWORD;
use tests::samples::draft_json;

use super::shell::Shell;

const ADD: &[&str] = &["employee", "add", "inspector", "--name", "Night Inspector"];
const SIGN_IN: &[&str] = &["employee", "sign-in", "inspector"];

#[test]
fn an_employee_is_added_and_given_a_new_password() {
    for shell in Shell::each() {
        shell.feed(ADD, "short\n").fails(1, "password: ");
        shell.feed(ADD, "").fails(1, "no password");
        let added = shell.feed(ADD, " first password \r\nsecond line\n").ok();
        assert_eq!(added, "added employee inspector (Night Inspector)\n");
        shell.feed(ADD, PASSWORD).fails(1, "login");
        shell.feed(SIGN_IN, " first password ").ok();

        shell.feed(&["employee", "reset-password", "inspector"], PASSWORD).ok();
        let refused = shell.feed(SIGN_IN, " first password ");
        assert!(!refused.fails(1, "password is wrong").err.contains("HEALTH_WATCHER_TOKEN"));
        shell.feed(SIGN_IN, PASSWORD).ok();
        shell.feed(&["employee", "reset-password", "nobody"], PASSWORD).fails(1, "No employee has");
    }
}

#[test]
fn a_remote_command_can_do_what_its_token_allows() {
    let mut shell = Shell::remote();
    let rows = "date\n2020-01-01\n";
    shell.feed(ADD, PASSWORD).ok();
    shell.feed(&["employee", "add", "chief", "--name", "Chief", "--admin"], PASSWORD).ok();
    let inspector = shell.feed(SIGN_IN, PASSWORD).ok();
    let chief = shell.feed(&["employee", "sign-in", "chief"], PASSWORD).ok();

    shell.variables.push(("HEALTH_WATCHER_TOKEN", String::new()));
    shell.file(&draft_json("Ill after lunch"));
    shell.run(&["complaint", "list"]).fails(1, "HEALTH_WATCHER_TOKEN is not set");
    shell.run(&["export"]).fails(1, "HEALTH_WATCHER_TOKEN is not set");
    shell.import(rows, &[]).fails(2, "HEALTH_WATCHER_TOKEN is not set");

    shell.variables.push(("HEALTH_WATCHER_TOKEN", inspector));
    assert_eq!(shell.count(""), 1);
    shell.import(rows, &[]).fails(2, "Only an administrator");
    shell
        .feed(&["employee", "reset-password", "inspector"], "another password")
        .fails(1, "Only an");
    shell.variables.push(("HEALTH_WATCHER_TOKEN", chief));
    shell.import(rows, &[]).ok();

    shell.feed(&["employee", "reset-password", "chief"], "another password").ok();
    shell.run(&["complaint", "list"]).fails(1, "HEALTH_WATCHER_TOKEN is not accepted");
}
