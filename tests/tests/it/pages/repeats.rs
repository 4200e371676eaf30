//! Forms that are sent twice, and forms that outlast their session.

use health_watcher_business::{Caller, Guide, Situation, Staff};
use serde_json::json;
use tests::deployment::PASSWORD;
use tests::http::{Answer, call};
use tests::process::Server;
use tower_aspects::flow::{self, Token};
use tower_aspects::model::Criteria;

use super::{Visitor, assert_page, assert_redirect, deployments, filed, hidden, report, stored};

const CLOSE: &str = "/staff/complaints/selection/close";

#[track_caller]
fn location(answer: &Answer) -> &str {
    assert_eq!(answer.status, 303, "{}", answer.text);
    answer.header("location").unwrap()
}

#[tokio::test]
async fn two_posts_at_once_have_one_effect_and_the_same_answer() {
    for site in deployments().await {
        let (_, staff) = (filed(&site).await, Visitor::employee(&site, "ana").await);
        let employee = [("login", "bo"), ("name", "Bo"), ("password", PASSWORD)];
        let new = "another password";
        let password = [("currentPassword", PASSWORD), ("newPassword", new), ("repeated", new)];
        for (page, action, typed) in [
            ("/staff/tables/health-units/new", None, &[("name", "Clinic")][..]),
            ("/staff/employees/new", None, &employee),
            ("/staff/complaints/1/edit", None, &report("Edited.")),
            ("/staff/complaints/1", Some(CLOSE), &[("opinion", "All clear.")]),
            ("/staff/password", None, &password),
        ] {
            let (form, action) = (staff.form(page).await, action.unwrap_or(page));
            let post = || staff.post(action, &form, typed);
            let (first, second) = tokio::join!(post(), post());
            assert_redirect(&second, location(&first));
            let cookies = |answer: &Answer| {
                answer.headers.get_all("set-cookie").iter().cloned().collect::<Vec<_>>()
            };
            assert_eq!(cookies(&first), cookies(&second), "the notice after {page}");
        }
        let facades = &site.backend.facades;
        assert_eq!(facades.guide.list_health_units(Criteria::new()).await.unwrap().items.len(), 1);
        let employees = flow::with(Caller::Operator, facades.staff.list_employees(Criteria::new()));
        assert_eq!(employees.await.unwrap().items.len(), 2);
    }
}

#[tokio::test]
async fn a_repeat_that_reaches_another_server_has_no_second_effect_and_undo_works_there() {
    let backend = Server::start(["--database", "memory"]);
    let tier = Server::start(["--remote", &backend.url]);
    let sign_in = call("POST", format!("{}/api/tokens", tier.url));
    let pass = sign_in.json(&json!({"login": "admin", "password": PASSWORD})).send().await.json();
    let token = Token(pass["token"].as_str().unwrap().into());
    let [one, other] = [&backend, &tier].map(|server| Visitor::holding(&server.url, &token));
    for (page, action, typed) in [
        ("/report", None, &report("Brown water.")[..]),
        ("/staff/complaints/1/edit", None, &report("Edited.")),
        ("/staff/complaints/1", Some("/staff/complaints/selection/suspend"), &[]),
        ("/staff/complaints/1", Some(CLOSE), &[("opinion", "All clear.")]),
        ("/staff/tables/health-units/new", None, &[("name", "Clinic")]),
    ] {
        let (form, action) = (one.form(page).await, action.unwrap_or(page));
        let first = one.post(action, &form, typed).await;
        assert_redirect(&other.post(action, &form, typed).await, location(&first));
    }

    let delete = "/staff/tables/health-units/1/delete";
    let form = one.form(delete).await;
    let deleted = one.post(delete, &form, &[]).await;
    assert_redirect(&other.post(delete, &form, &[]).await, location(&deleted));
    let undo = deleted.header("set-cookie").unwrap().split(';').next().unwrap();
    let other = Visitor { cookie: format!("{}; {undo}", other.cookie), ..other };
    assert_page(&other.get(location(&deleted)).await, 200, &["Deleted Clinic.", "Undo"]);
}

#[tokio::test]
async fn a_browser_gets_a_creating_forms_key_in_its_address_and_a_program_gets_the_form() {
    for site in deployments().await {
        let citizen = Visitor::anonymous(&site.url);
        let browse = |path: &str| citizen.request("GET", path).header("accept", "text/html").send();
        let address = format!("/report{}", location(&browse("/report?kind=animal").await));
        assert!(address.starts_with("/report?kind=animal&_key="), "{address}");
        assert_eq!(hidden(&browse(&address).await), hidden(&browse(&address).await));
        assert_ne!(citizen.form("/report").await, citizen.form("/report").await);

        let bookmarked = format!("/report?_key={}", "0".repeat(42));
        assert!(!bookmarked.ends_with(location(&browse(&bookmarked).await)));
    }
}

#[tokio::test]
async fn a_form_that_outlasts_its_session_is_saved_by_signing_in() {
    for site in deployments().await {
        let (id, token) = (filed(&site).await, site.employee("ana", false).await);
        let staff = Visitor::holding(&site.url, &token);
        let form = staff.form(&format!("/staff/complaints/{id}")).await;
        flow::with(token, site.facades.staff.sign_out()).await.unwrap();
        let kept = staff.post(CLOSE, &form, &[("opinion", "All clear.")]).await;

        let holding_ticket = |page: &Answer| {
            let cookie = page.header("set-cookie").unwrap().split(';').next().unwrap().to_owned();
            Visitor { cookie, url: site.url.clone() }
        };
        let wrong = [("_login", "ana"), ("_password", "a wrong password")];
        let refused = holding_ticket(&kept).post(CLOSE, &hidden(&kept), &wrong).await;
        assert_page(&refused, 401, &["Sign in to go on", "All clear."]);
        assert!(!refused.text.contains("a wrong password"));
        assert_eq!(stored(&site, id).await.situation, Situation::Open);

        let right = [("_login", "ana"), ("_password", PASSWORD)];
        let saved = holding_ticket(&refused).post(CLOSE, &hidden(&refused), &right).await;
        let cleared = |line: &axum::http::HeaderValue| {
            line.as_bytes().starts_with(b"health_watcher_ticket=;")
        };
        assert!(saved.headers.get_all("set-cookie").iter().any(cleared));
        let (next_person, form) = (Visitor::anonymous(&site.url), hidden(&refused));
        let replayed = next_person.post(CLOSE, &form, &right).await;
        assert_eq!(replayed.headers.get_all("set-cookie"), saved.headers.get_all("set-cookie"));
        // The server remembers no answer to this one, as for a post that was not redirected.
        let unremembered = next_person.post(CLOSE, &form, &[right[1], right[0]]).await;
        assert_page(&unremembered, 401, &["Sign in to go on"]);
        assert_redirect(&saved, &format!("/staff/complaints/{id}"));
        assert_eq!(stored(&site, id).await.opinion.get().unwrap().as_deref(), Some("All clear."));
        let mut cookies = saved.headers.get_all("set-cookie").iter().map(|it| it.to_str().unwrap());
        let session = cookies.find(|it| it.starts_with("health_watcher_session=")).unwrap();
        let cookie = session.split(';').next().unwrap().to_owned();
        assert_page(&Visitor { cookie, ..staff }.get("/staff/complaints").await, 200, &["ana"]);
    }
}

#[tokio::test]
async fn a_second_edit_from_the_same_page_is_not_taken_for_a_repeat() {
    for site in deployments().await {
        let staff = Visitor::employee(&site, "ana").await;
        site.employee("bo", false).await;
        let (page, typed) =
            ("/staff/employees/2", [("name", "Bo B."), ("active", "true"), ("admin", "true")]);
        let form = staff.form(page).await;
        assert_redirect(&staff.post(page, &form, &typed).await, "/staff/employees");
        assert_eq!(staff.post(page, &form, &typed[..2]).await.status, 409);
    }
}

#[tokio::test]
async fn a_filing_form_of_the_first_release_still_files_once() {
    for site in deployments().await {
        let (citizen, form) = (Visitor::anonymous(&site.url), vec![("key".into(), "7".repeat(32))]);
        let first = citizen.post("/report", &form, &report("Mould.")).await;
        assert_redirect(&citizen.post("/report", &form, &report("Mould.")).await, location(&first));
    }
}
