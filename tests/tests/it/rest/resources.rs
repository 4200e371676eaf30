//! The guide, the employees, and the routes that describe the server.

use serde_json::json;
use tests::deployment::PASSWORD;

use super::site::{body, on_each_site, problem, texts, violations};

#[tokio::test]
async fn anyone_reads_the_guide_and_staff_write_it() {
    on_each_site(async |site| {
        site.hire("clerk", "A Clerk").await;
        let token = site.sign_in("clerk").await;
        let staff = |method, path: &str| site.bearing(&token, method, path);
        for list in ["/api/health-units", "/api/specialties", "/api/diseases", "/api/symptoms"] {
            let (new, edit) = (json!({"name": "Old"}), json!({"version": 1, "name": "New"}));
            problem(401, site.anyone("POST", list).json(&new).send().await);
            assert_eq!(violations(staff("POST", list).json(&json!({})).send().await), ["name"]);
            let answer = staff("POST", list).json(&new).send().await;
            let one = answer.header("location").unwrap().to_owned();
            let created = body(201, answer);
            assert_eq!(one, format!("{list}/{}", created["id"]));
            assert_eq!(body(200, site.anyone("GET", &one).send().await), created);

            problem(401, site.anyone("PATCH", &one).json(&edit).send().await);
            assert_eq!(body(200, staff("PATCH", &one).json(&edit).send().await)["version"], 2);
            problem(409, staff("PATCH", &one).json(&edit).send().await);
            let page = body(200, site.anyone("GET", list).send().await);
            assert_eq!(texts(&page["items"], "name"), ["New"]);

            problem(401, site.anyone("DELETE", &one).send().await);
            let deleted = staff("DELETE", &one).send().await;
            assert_eq!((deleted.status, &*deleted.text), (204, ""));
            problem(404, site.anyone("GET", &one).send().await);
            problem(404, staff("DELETE", &one).send().await);
        }
    })
    .await;
}

#[tokio::test]
async fn health_units_are_found_by_their_specialties_and_each_comes_once() {
    on_each_site(async |site| {
        let mut ids = Vec::new();
        for name in ["Pediatrics", "Dentistry"] {
            ids.push(site.create("/api/specialties", json!({"name": name})).await["id"].clone());
        }
        for (name, offers) in [("None", &ids[..0]), ("Both", &ids[..]), ("One", &ids[..1])] {
            site.create("/api/health-units", json!({"name": name, "specialties": offers})).await;
        }
        for (query, names) in [
            ("specialties.name=Pediatrics", &["Both", "One"][..]),
            ("specialties.name=in:Pediatrics;Dentistry", &["Both", "One"]),
            ("specialties.name=Pediatrics&specialties.name=Dentistry", &["Both"]),
            ("specialties.name=neq:Dentistry", &["None", "One"]),
            ("specialties=null:true", &["None"]),
            ("sortBy=specialties.name", &["Both", "One", "None"]),
        ] {
            let page = site.get(&format!("/api/health-units?{query}")).await;
            assert_eq!(texts(&page["items"], "name"), names, "{query}");
            assert_eq!(page["totalItems"], names.len());
        }
        let again = site.admin("POST", "/api/specialties").json(&json!({"name": "Dentistry"}));
        problem(409, again.send().await);
        let dangling = json!({"name": "Nowhere", "specialties": [99]});
        problem(409, site.admin("POST", "/api/health-units").json(&dangling).send().await);
    })
    .await;
}

#[tokio::test]
async fn only_an_administrator_manages_employees_and_no_answer_holds_a_password() {
    on_each_site(async |site| {
        let clerk = site.hire("clerk", "A Clerk").await;
        assert_eq!(
            clerk,
            json!({"id": 2, "version": 1, "login": "clerk", "name": "A Clerk", "admin": false,
                "active": true})
        );
        assert_eq!(site.get("/api/employees/2").await, clerk);
        assert_eq!(site.get("/api/employees?admin=false").await["items"], json!([clerk]));

        let token = site.sign_in("clerk").await;
        for (method, path) in [("GET", ""), ("POST", ""), ("GET", "/2"), ("PATCH", "/2")] {
            let path = format!("/api/employees{path}");
            problem(403, site.bearing(&token, method, &path).send().await);
            problem(401, site.anyone(method, &path).send().await);
        }
        body(200, site.bearing(&token, "GET", "/api/complaints").send().await);
        body(200, site.patch("/api/employees/2", json!({"version": 1, "active": false})).await);
        problem(401, site.bearing(&token, "GET", "/api/complaints").send().await);
        let credentials = json!({"login": "clerk", "password": PASSWORD});
        problem(401, site.anyone("POST", "/api/tokens").json(&credentials).send().await);
    })
    .await;
}

#[tokio::test]
async fn anyone_gets_the_checked_in_document_its_page_and_the_probes() {
    on_each_site(async |site| {
        let served = body(200, site.anyone("GET", "/api/openapi.json").send().await);
        let checked_in = include_str!("../../../../health-watcher/openapi.json");
        assert!(served == checked_in.parse::<serde_json::Value>().unwrap());
        let page = site.anyone("GET", "/api/docs").send().await;
        assert_eq!(page.header("content-type"), Some("text/html; charset=utf-8"));
        assert!(page.header("content-security-policy").unwrap().contains("default-src 'none'"));
        for path in ["/api/docs", "/api/docs/page.js", "/healthz", "/readyz"] {
            assert_eq!(site.anyone("GET", path).send().await.status, 200, "{path}");
        }
    })
    .await;
}
