//! Headers, cookies, forged forms and throttling.

use health_watcher_business::{Situation, Staff};
use tests::database::Engine;
use tests::deployment::{Deployment, PASSWORD, Reach};
use tests::process::Server;
use tower_aspects::flow;

use super::{Fields, Visitor, assert_page, assert_redirect, deployments, filed, report, stored};

const NOTHING: &Fields = &Vec::new();
const SIGN_IN: &str = "/staff/sign-in";

async fn site() -> Deployment {
    Deployment::start(Engine::Memory, Reach::Local).await
}

#[tokio::test]
async fn every_answer_forbids_scripts_frames_and_other_hosts() {
    let site = site().await;
    let staff = Visitor::employee(&site, "ana").await;
    let paths = ["/", "/report", "/guide", "/nowhere", "/track?code=x", "/staff/tables"];
    for path in paths.into_iter().chain(["/staff/complaints/9", "/staff/complaints.csv"]) {
        for visitor in [&staff, &Visitor::anonymous(&site.url)] {
            let answer = visitor.get(path).await;
            let policy = answer.header("content-security-policy").unwrap_or_default();
            assert!(policy.starts_with("default-src 'none';"), "{path}: {policy}");
            assert!(policy.contains("frame-ancestors 'none'") && !policy.contains("script-src"));
            assert_eq!(answer.header("x-content-type-options"), Some("nosniff"), "{path}");
            assert_eq!(answer.header("cache-control"), Some("no-store"), "{path}");
        }
    }
}

#[tokio::test]
async fn the_session_cookie_is_hidden_from_scripts_and_is_secure_behind_a_tls_proxy() {
    let site = site().await;
    site.employee("ana", false).await;
    let (visitor, typed) =
        (Visitor::anonymous(&site.url), [("login", "ana"), ("password", PASSWORD)]);
    for (scheme, secure) in [("http", ""), ("https", "; Secure")] {
        let origin = site.url.replacen("http", scheme, 1);
        let answer =
            visitor.posting(SIGN_IN, NOTHING, &typed).header("origin", &origin).send().await;
        let (_, attributes) = answer.header("set-cookie").unwrap().split_once("; ").unwrap();
        assert_eq!(attributes, format!("Path=/staff; HttpOnly; SameSite=Lax{secure}"));
    }
}

#[tokio::test]
async fn the_session_cookie_opens_no_rest_route() {
    let site = site().await;
    let staff = Visitor::employee(&site, "ana").await;
    assert_eq!(staff.get("/staff/complaints").await.status, 200);
    assert_eq!(staff.get("/api/complaints").await.status, 401);
}

#[tokio::test]
async fn signing_in_leads_on_only_to_the_staffs_own_pages() {
    let site = site().await;
    site.employee("ana", false).await;
    let visitor = Visitor::anonymous(&site.url);
    for (next, address) in [
        ("/staff/dashboard", "/staff/dashboard"),
        ("//example.org/staff/", "/staff/complaints"),
        ("https://example.org", "/staff/complaints"),
        ("/staff/%0D%0Aset-cookie:a=b", "/staff/complaints"),
    ] {
        let (path, typed) =
            (format!("{SIGN_IN}?next={next}"), [("login", "ana"), ("password", PASSWORD)]);
        assert_redirect(&visitor.post(&path, NOTHING, &typed).await, address);
    }
}

#[tokio::test]
async fn a_copy_of_the_cookie_is_worthless_after_signing_out() {
    for site in deployments().await {
        let staff = Visitor::employee(&site, "ana").await;
        let form = staff.form("/staff/password").await;
        assert_redirect(&staff.post("/staff/sign-out", &form, &[]).await, SIGN_IN);
        let asked = staff.get("/staff/dashboard").await;
        assert_redirect(&asked, "/staff/sign-in?next=%2Fstaff%2Fdashboard");
    }
}

#[tokio::test]
async fn a_staff_form_needs_the_token_of_its_own_session() {
    for site in deployments().await {
        let (id, staff) = (filed(&site).await, Visitor::employee(&site, "ana").await);
        let colleagues = Visitor::employee(&site, "bo").await.form("/staff/password").await;
        let typed = [("id", "1"), ("opinion", "Forged."), ("name", "Forged")];
        for path in [
            "/staff/sign-out",
            "/staff/password",
            "/staff/complaints/1/edit",
            "/staff/complaints/selection/assign",
            "/staff/complaints/selection/close",
            "/staff/complaints/selection/suspend",
            "/staff/complaints/selection/resume",
            "/staff/employees/new",
            "/staff/employees/1",
            "/staff/employees/1/password",
            "/staff/tables/symptoms/new",
            "/staff/tables/symptoms/1/delete",
        ] {
            for token in [NOTHING, &vec![("csrf".into(), String::new())], &colleagues] {
                assert_page(&staff.post(path, token, &typed).await, 403, &["an earlier sign-in"]);
            }
        }
        assert_eq!(stored(&site, id).await.situation, Situation::Open);
        let own = staff.form("/staff/password").await;
        staff.post("/staff/complaints/selection/close", &own, &typed).await;
        assert_eq!(stored(&site, id).await.situation, Situation::Closed);
    }
}

#[tokio::test]
async fn another_site_can_neither_file_nor_sign_in_nor_put_its_words_on_a_page() {
    let site = site().await;
    let visitor = Visitor::anonymous(&site.url);
    for (name, value) in [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "http://example.org"),
        ("origin", "null"),
    ] {
        for path in ["/report", SIGN_IN, "/staff/complaints/1/edit"] {
            let forged = visitor.posting(path, NOTHING, &report("Forged.")).header(name, value);
            let answer = forged.send().await;
            assert_page(&answer, 403, &["sent from another site"]);
            assert!(!answer.text.contains("Forged."));
        }
    }
}

#[tokio::test]
async fn a_form_that_outlasts_its_session_hands_back_the_text_but_never_a_password() {
    for site in deployments().await {
        let (id, token) = (filed(&site).await, site.employee("ana", false).await);
        let staff = Visitor::holding(&site.url, &token);
        let form = staff.form(&format!("/staff/complaints/{id}")).await;
        flow::with(token, site.facades.staff.sign_out()).await.unwrap();
        for visitor in [&staff, &Visitor::anonymous(&site.url)] {
            let typed = [("opinion", "An hour of <work>."), ("password", PASSWORD)];
            let answer = visitor.post("/staff/complaints/selection/close", &form, &typed).await;
            assert_page(&answer, 401, &["nothing was saved", "An hour of &#60;work&#62;."]);
            assert!(!answer.text.contains(PASSWORD));
            assert_redirect(&visitor.post("/staff/password", &form, &typed[1..]).await, SIGN_IN);
        }
    }
}

#[tokio::test]
async fn filing_and_guessing_are_throttled_and_the_form_keeps_what_was_typed() {
    let single = Server::start(["--database", "memory", "--rate-limit", "2"]);
    let backend = Server::start(["--database", "memory"]);
    let tier = Server::start(["--remote", &backend.url, "--rate-limit", "2"]);
    for visitor in [Visitor::anonymous(&single.url), Visitor::anonymous(&tier.url)] {
        let (report, guess) =
            (report("Brown water."), [("login", "admin"), ("password", "a guess")]);
        for _ in 0..2 {
            assert_eq!(visitor.post("/report", NOTHING, &report).await.status, 303);
        }
        let third = visitor.post("/report", NOTHING, &report).await;
        assert_page(&third, 429, &["Try again in", "Brown water."]);
        for _ in 0..2 {
            assert_eq!(visitor.post(SIGN_IN, NOTHING, &guess).await.status, 401);
        }
        assert_page(&visitor.post(SIGN_IN, NOTHING, &guess).await, 429, &["Try again in"]);
    }
}

#[tokio::test]
async fn the_citizens_of_a_web_tier_are_throttled_apart_only_if_the_backend_trusts_it() {
    for (trusted, statuses) in [("127.0.0.1", [303, 303, 429]), ("192.0.2.9", [303, 429, 429])] {
        let backend = Server::start([
            "--database",
            "memory",
            "--rate-limit",
            "1",
            "--trusted-proxy",
            trusted,
        ]);
        let tier = Server::start(["--remote", &backend.url, "--trusted-proxy", "127.0.0.1"]);
        for (citizen, status) in ["192.0.2.1", "192.0.2.2", "192.0.2.2"].into_iter().zip(statuses) {
            let filing =
                Visitor::anonymous(&tier.url).posting("/report", NOTHING, &report("Mold."));
            assert_eq!(filing.header("x-forwarded-for", citizen).send().await.status, status);
        }
    }
}
