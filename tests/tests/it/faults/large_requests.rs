//! Who may have a large request decoded, and how much of it comes back in a refusal.

use futures_util::future::join_all;
use serde_json::json;
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tests::http::call;
use tests::samples::draft_json;
use tonic::Code;
use tower_aspects::flow::Token;

use super::limits::{CAP, files_a_complaint};
use super::raw_grpc::{delimited, gzipped, refusal};
use super::rig::{serve_after, status};

/// Both requests are broken at their very end, so only a server that decoded them can say so.
#[tokio::test]
async fn a_large_request_is_refused_by_its_token_before_it_is_decoded() {
    let message = gzipped(&[delimited(15, &[0; 100_000]), vec![0xff]].concat());
    let body = format!(r#"{{"login": "{}"#, "x".repeat(100_000));
    for reach in [Reach::Local, Reach::Remote] {
        let app = Deployment::start(Engine::Memory, reach).await;
        for (token, code, status) in [
            (None, Code::Unauthenticated, 401),
            (Some(Token("0".repeat(64).into())), Code::Unauthenticated, 401),
            (Some(app.employee("staff", false).await), Code::PermissionDenied, 403),
            (Some(app.employee("admin", true).await), Code::InvalidArgument, 400),
        ] {
            let refused = refusal(&app.url, "Staff/AddEmployee", token.as_ref(), &message).await;
            assert_eq!(refused.code(), code, "{reach:?}: {refused:?}");
            let post = call("POST", format!("{}/api/employees", app.url));
            let post = token.iter().fold(post, |post, token| post.token(token));
            let answer = post.body("application/json", body.clone()).send().await;
            assert_eq!(answer.status, status, "{reach:?}: {answer:?}");
        }
    }
}

#[tokio::test]
async fn three_hundred_anonymous_imports_are_all_refused_by_their_token() {
    let server = serve_after(CAP, "memory");
    // Decoded, a few of these would use up the memory limit, and the others would be overloaded.
    let records = gzipped(&delimited(1, &[]).repeat(99_000));
    let tokens = [None, Some(Token("0".repeat(64).into()))];
    let imports = (0..300).map(|at| {
        refusal(&server.url, "Staff/ImportComplaints", tokens[at % 2].as_ref(), &records)
    });
    let (refusals, health) = tokio::join!(join_all(imports), status(&server, "/healthz"));
    assert!(refusals.iter().all(|each| each.code() == Code::Unauthenticated), "{refusals:?}");
    assert_eq!(health, 200);
    assert!(files_a_complaint(&server).await, "{}", server.log());
}

#[tokio::test]
async fn a_refusal_echoes_little_of_what_was_sent() {
    let server = serve_after(CAP, "memory");
    let (long, url) = ("x".repeat(50_000), |path: &str| format!("{}/api/{path}", server.url));
    let mut with_long_values = draft_json(&long);
    with_long_values[&long] = json!(1);
    with_long_values["details"] = json!({&long: {}});
    with_long_values["reporter"]["email"] = json!(long);
    for request in [
        call("GET", url(&long)),
        call("GET", url(&format!("track/{long}"))),
        call("GET", url(&format!("symptoms/{long}"))),
        call("GET", url(&format!("symptoms/1?{long}=1"))),
        call("GET", url(&format!("symptoms?{long}=1"))),
        call("GET", url(&format!("symptoms?{long}=%ff"))),
        call("GET", url(&format!("symptoms?id={long}:1"))),
        call("GET", url(&format!("symptoms?sortBy={long}"))),
        call("GET", url(&format!("symptoms?cursor={long}"))),
        call("POST", url("symptoms/search")).json(&json!({&long: {}})),
        call("POST", url("complaints")).json(&with_long_values),
    ] {
        let answer = request.send().await;
        assert!((400..500).contains(&answer.status) && answer.text.len() < 8192, "{answer:?}");
    }
    let text = |number| delimited(number, long.as_bytes());
    for (method, message) in [
        ("Citizens/TrackComplaint", text(1)),
        ("Citizens/FileComplaint", delimited(1, &text(1))),
        ("Guide/ListSymptoms", delimited(1, &delimited(1, &[text(1), text(2)].concat()))),
        ("Guide/ListSymptoms", delimited(1, &text(2))),
        (&format!("Guide/{}", &long[..20_000]), Vec::new()),
    ] {
        let refused = refusal(&server.url, method, None, &gzipped(&message)).await;
        assert!(refused.message().len() + refused.details().len() < 8192, "{refused:?}");
    }
}
