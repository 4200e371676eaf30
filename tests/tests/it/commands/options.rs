use tests::process::Server;
use tests::samples::draft_json;

use super::shell::Shell;

#[test]
fn with_no_command_it_serves_whatever_option_comes_first() {
    let mut shell = Shell::new();
    for options in [
        &["--listen", "127.0.0.1:0", "--database", "memory"][..],
        &["--database", "memory", "--timezone=-03:00", "--listen=127.0.0.1:0"],
        &["--database", "memory", "serve", "--listen", "127.0.0.1:0"],
    ] {
        assert!(Server::spawn(&mut shell.command(options)).url.starts_with("http://127.0.0.1:"));
    }
    assert!(shell.files().is_empty());
    shell.variables.push(("HEALTH_WATCHER_LISTEN", "127.0.0.1:0".into()));
    let _server = Server::spawn(&mut shell.command(&[]));
    assert!(shell.files().contains(&"health-watcher.db".to_owned()));
}

#[test]
fn wrong_options_exit_with_2_and_say_what_is_right() {
    let shell = Shell::new();
    let server = Server::start(["--database", "memory"]);
    for (arguments, advice) in [
        (&["imprt", "a.csv"][..], "'import'"),
        (&["--database"], "a value is required"),
        (&["export", "--database", "a.db", "--remote", &server.url], "not both"),
        (&["export", "--timezone", "New York"], "did you mean America/New_York?"),
        (&["export", "--timezone", "UTC+3"], "an offset such as"),
        (&["export", "--log", "verbose"], "debug"),
        (&["complaint", "close", "7KQ2-M9XD", "--opinion", "x"], "complaint list code=CODE"),
        (&["import", "a.csv", "--map", "openedAt"], "FIELD=COLUMN"),
        (&["import", "a.csv", "--encoding", "klingon"], "windows-1251"),
        (&["import", "a.csv", "--into", "diseases", "--kind", "food"], "complaints only"),
    ] {
        shell.run(arguments).fails(2, advice);
    }
    assert!(shell.files().is_empty());
}

#[test]
fn an_option_outranks_a_variable_and_an_empty_variable_is_unset() {
    let mut shell = Shell::remote();
    shell.file(&draft_json("On the server"));
    let local = shell.run(&["--database", "memory", "complaint", "list", "--json"]).json();
    assert_eq!(local["totalItems"], 0);

    shell.variables.push(("HEALTH_WATCHER_DATABASE", "memory".into()));
    shell.run(&["complaint", "list"]).fails(2, "not both");
    let url = shell.server.as_ref().unwrap().url.clone();
    assert_eq!(
        shell.run(&["complaint", "list", "--json", "--remote", &url]).json()["totalItems"],
        1
    );

    let empty = ["HEALTH_WATCHER_DATABASE", "HEALTH_WATCHER_TIMEZONE", "HEALTH_WATCHER_LOG_FORMAT"];
    shell.variables.extend(empty.map(|name| (name, String::new())));
    assert_eq!(shell.count(""), 1);
}

#[test]
fn a_command_passes_over_a_server_that_has_stopped() {
    let (mut stopped, shell) = (Server::start(["--database", "memory"]), Shell::remote());
    stopped.kill();
    let live = &shell.server.as_ref().unwrap().url;
    shell.run(&["--remote", &stopped.url, "complaint", "list"]).fails(1, &stopped.url);
    shell.run(&["complaint", "list", "--remote", &stopped.url, "--remote", live]).ok();
    shell.run(&["--remote", live, "complaint", "list", "--remote", &stopped.url]).ok();
}

#[test]
fn reading_a_missing_database_warns_and_does_not_create_it() {
    let shell = Shell::new();
    let run = shell.run(&["complaint", "list", "--database", "slip.db"]);
    assert_eq!(run.says("there is no database at slip.db").out, "no complaint matches\n");
    assert!(shell.files().is_empty());
}

#[test]
fn a_databases_password_is_never_shown() {
    let mut shell = Shell::new();
    for location in ["postgres://user:hunter2@/name:x?password=hunter2@", "password=hunter2"] {
        shell.variables.push(("HEALTH_WATCHER_DATABASE", location.into()));
        for arguments in [&["--help"][..], &["export", "--help"], &["export"], &["backup", "x"]] {
            let run = shell.run(arguments);
            assert!(!format!("{run:?}").contains("hunter2"), "{run:?}");
        }
    }
}

#[test]
fn the_log_is_silent_unless_asked_for_and_can_be_json() {
    let shell = Shell::new();
    let draft = draft_json("Ill after lunch").to_string();
    assert_eq!(shell.feed(&["complaint", "file", "-"], &draft).err, "");
    let run = shell.run(&["complaint", "list", "--log", "trace", "--log-format", "json"]);
    run.says("list_complaints");
    for line in run.err.lines() {
        assert!(serde_json::from_str::<serde_json::Value>(line).unwrap()["level"].is_string());
    }
}
