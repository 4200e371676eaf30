use serde_json::json;
use tests::http::call;
use tests::process::Server;
use tests::samples::draft_json;

use super::shell::Shell;

#[test]
fn a_complaint_is_filed_tracked_listed_and_closed() {
    for shell in Shell::each() {
        shell.write("draft.json", draft_json("Ill after lunch").to_string());
        let filed = shell.run(&["complaint", "file", "draft.json", "--json"]).json();
        let (id, code) = (filed["id"].to_string(), filed["code"].as_str().unwrap());

        let spoken = code.to_lowercase();
        let track = [vec!["complaint", "track"], spoken.split('-').collect()].concat();
        let open = shell.run(&track).ok();
        assert!(open.starts_with("situation    open\n") && open.contains("Ill after lunch"));

        let list = shell.run(&["complaint", "list", "kind=food", "details.food.sick=2"]).ok();
        assert!(list.contains(code) && list.ends_with("1 of 1 shown\n"), "{list}");
        assert_eq!(shell.run(&["complaint", "list", "kind=animal"]).ok(), "no complaint matches\n");

        let close = ["complaint", "close", &id, "--opinion", "Kitchen inspected", "--json"];
        let closed = shell.run(&close).json();
        let actor = if shell.server.is_some() { "(admin)" } else { "operator" };
        let history = closed["history"].as_array().unwrap();
        assert!(history.last().unwrap()["actor"].as_str().unwrap().ends_with(actor), "{closed}");
        let progress = shell.run(&["complaint", "--json", "track", code]).json();
        assert_eq!(progress["situation"], "closed");
        assert_eq!(progress["opinion"], "Kitchen inspected");

        shell.run(&close).fails(1, "is closed and cannot change");
        shell.run(&["complaint", "close", "999", "--opinion", "x"]).fails(1, "999");
        shell.run(&["complaint", "track", "nonsense"]).fails(1, "No complaint has this tracking");
        shell.run(&["complaint", "list", "knd=food"]).fails(1, "kind");
    }
}

#[test]
fn a_list_says_how_to_reach_its_next_page() {
    let shell = Shell::new();
    shell.import("date,details\n2020-01-01,a\n2020-01-02,b\n2020-01-03,c\n", &[]).ok();
    let first = shell.run(&["complaint", "list", "pageSize=2&sortBy=-openedAt"]).ok();
    assert!(first.ends_with("2 of 3 shown; the next page is pageNumber=1\n"), "{first}");
    let last =
        shell.run(&["complaint", "list", "pageSize=2&sortBy=-openedAt", "pageNumber=1"]).ok();
    assert!(last.ends_with("  a\n1 of 3 shown\n"), "{last}");
}

#[test]
fn a_wrong_draft_is_told_every_fault_and_leaves_no_database() {
    let shell = Shell::new();
    let file = |draft: &str| shell.feed(&["complaint", "file", "-"], draft);
    let draft = json!({"adress": {}, "details": {"food": {"eaters": 2, "sick": 3}}});
    file(&draft.to_string())
        .fails(1, "\n  details.food.sick: ")
        .says("\n  description: ")
        .says("\n  adress: ");
    file("{\n\"description\": ").fails(1, "standard input is not JSON").says("line 2");
    file(&" ".repeat(2 << 20)).fails(1, "at most 1048576 bytes");
    shell.run(&["complaint", "file", "absent.json"]).fails(1, "cannot read absent.json");
    assert!(shell.files().is_empty());
}

#[test]
fn a_draft_may_be_saved_as_utf16() {
    let shell = Shell::new();
    let text = format!("\u{feff}{}", draft_json("Açaí"));
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    shell.feed(&["complaint", "file", "-"], bytes).ok();
    assert_eq!(shell.list("")[0]["description"], "Açaí");
}

#[test]
fn a_citizens_text_cannot_command_the_terminal() {
    let shell = Shell::new();
    let filed = shell.file(&draft_json("a\u{1b}[2Jb\u{9b}"));
    for command in [&["list"][..], &["track", filed["code"].as_str().unwrap()]] {
        let shown = shell.run(&[&["complaint"], command].concat()).ok();
        assert!(shown.contains(r"a\u{1b}[2Jb\u{9b}"), "{shown:?}");
    }
}

#[tokio::test]
async fn a_served_complaint_is_tracked_from_another_process_after_a_restart() {
    let shell = Shell::new();
    let serve = || Server::spawn(&mut shell.command(&["--listen", "127.0.0.1:0"]));
    let mut first = serve();
    let draft = draft_json("Ill after lunch");
    let filed = call("POST", format!("{}/api/complaints", first.url)).json(&draft).send().await;
    assert!(first.terminate().success());

    let (second, filed) = (serve(), filed.json());
    let code = filed["code"].as_str().unwrap();
    let track = ["complaint", "track", code, "--remote", &second.url, "--json"];
    assert_eq!(Shell::new().run(&track).json()["description"], "Ill after lunch");
}
