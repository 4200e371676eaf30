use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{ConnectInfo, Path, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum::routing::get;
use axum::{Extension, Router};
use jiff::tz::TimeZone;
use parking_lot::Mutex;
use tower_aspects::flow::{self, IdempotencyKey, Peer, Token, TraceContext};
use tower_aspects::pointcut::{all, route};
use tower_aspects::{Call, Failure, Fault, FaultKind, Proceed, TimeLimit, Weave, around};
use tower_aspects_distribution::http::*;

use super::shop::Product;
use super::{ask, request, send};

const METHODS: [&str; 5] = ["GET", "POST", "PUT", "PATCH", "DELETE"];

async fn fail(Path(how): Path<u8>) -> Result<Response, Problem> {
    Ok(match how {
        0 => panic!("the vault code is 1234"),
        1 => Err(Fault::internal(std::io::Error::other("the vault code is 1234")))?,
        2 => (StatusCode::BAD_GATEWAY, "the vault code is 1234").into_response(),
        3 => Err(Fault::new(FaultKind::Unauthenticated, "Sign in."))?,
        4 => (StatusCode::UNPROCESSABLE_ENTITY, Html("<form>")).into_response(),
        5 => (StatusCode::GONE, [("set-cookie", "a=1")], "Moved away.").into_response(),
        _ => std::future::pending().await,
    })
}

fn failing() -> Routes {
    let add =
        |routes: Routes, method: &str| routes.on(method.parse().unwrap(), "/fail/{how}", fail);
    METHODS.into_iter().fold(Routes::new(), add).get("/fine", "Fine")
}

#[tokio::test]
async fn every_failure_on_every_method_is_a_problem_document_without_internal_text() {
    let router =
        failing().not_found("/").weave(&Weave::new().with(all(), ProblemDocuments)).unwrap();
    for method in METHODS {
        for (how, status) in [(0, 500), (1, 500), (2, 502)] {
            let answer = ask(&router, &format!("{method} /fail/{how}"), "").await;
            assert_eq!(answer.problem(status), "Something went wrong on our side.");
            assert!(answer.json()["incident"].is_string() && !answer.text.contains("vault"));
        }
        assert!(ask(&router, &format!("{method} /fail/x"), "").await.problem(400).contains("`x`"));
        ask(&router, &format!("{method} /nowhere"), "").await.problem(404);
    }
    let wrong_method = ask(&router, "OPTIONS /fine", "").await;
    wrong_method.problem(405);
    assert_eq!(wrong_method.header("allow"), "GET,HEAD");
    assert_eq!(ask(&router, "HEAD /fine", "").await.status, 200);
    assert_eq!(ask(&router, "GET /fail/3", "").await.header("www-authenticate"), "Bearer");
    let gone = ask(&router, "GET /fail/5", "").await;
    assert_eq!((gone.problem(410).as_str(), gone.header("set-cookie")), ("Moved away.", "a=1"));
}

#[tokio::test]
async fn pages_render_failures_their_own_way_and_keep_a_form_with_errors() {
    let pages = ErrorPages::new(|problem: &Problem| match problem.kind() {
        FaultKind::Unauthenticated => Redirect::to("/sign-in").into_response(),
        _ => Html(format!("<h1>{}</h1>", problem.title())).into_response(),
    });
    let weave = Weave::new().with(all(), pages).with(route("PUT *"), TimeLimit(Duration::ZERO));
    let router = failing().not_found("/").weave(&weave).unwrap();
    for (line, status, text) in [
        ("POST /fail/0", 500, "<h1>Internal Server Error</h1>"),
        ("GET /fail/3", 303, ""),
        ("POST /fail/4", 422, "<form>"),
        ("PUT /fail/6", 503, "<h1>Service Unavailable</h1>"),
        ("DELETE /fine", 405, "<h1>Method Not Allowed</h1>"),
        ("GET /nowhere", 404, "<h1>Not Found</h1>"),
    ] {
        let answer = ask(&router, line, "").await;
        assert_eq!((answer.status, answer.text.as_str()), (status, text));
    }
}

#[tokio::test]
async fn two_tables_each_answer_for_the_unknown_routes_under_their_prefix() {
    let pages = Weave::new().with(all(), ErrorPages::new(|_: &Problem| Html("Sorry")));
    let api = Routes::new().get("/api/{name}", "Hello").not_found("/api");
    let api = api.weave(&Weave::new().with(all(), ProblemDocuments)).unwrap();
    let pages = Routes::new().not_found("/").weave(&pages).unwrap();
    for router in [api.clone().merge(pages.clone()), pages.merge(api)] {
        assert_eq!(ask(&router, "GET /api/one", "").await.text, "Hello");
        for path in ["/api", "/api/", "/api/one/two"] {
            ask(&router, &format!("GET {path}"), "").await.problem(404);
        }
        assert_eq!(ask(&router, "GET /apiary", "").await.text, "Sorry");
    }
}

#[tokio::test]
async fn advice_sees_its_routes_and_a_status_of_400_or_more_as_failure() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = around({
        let seen = seen.clone();
        move |call: Call<Http>, next: Proceed<Http>| {
            let seen = seen.clone();
            async move {
                let (point, outcome) = (call.join_point(), next.run(call).await);
                seen.lock()
                    .push(format!("{point} {:?}", outcome.as_ref().err().map(Failure::kind)));
                outcome
            }
        }
    });
    let weave = Weave::new().with(route("GET *"), record);
    let named = Routes::new()
        .get("/name", async |State(name): State<&'static str>| name)
        .with_state("Shop");
    let table = failing().merge(named).weave(&weave).unwrap();
    for line in ["GET /name", "GET /fail/4", "POST /fail/4"] {
        ask(&table, line, "").await;
    }
    let layer = RouteLayer::new("GET /adopted/{how}", &weave).unwrap();
    let plain = Router::new()
        .route("/adopted/{how}", get(fail).route_layer(layer))
        .route("/other", get("Other"));
    assert_eq!(ask(&plain, "GET /adopted/5", "").await.text, "Moved away.");
    assert_eq!(ask(&plain, "GET /other", "").await.text, "Other");
    assert_eq!(
        *seen.lock(),
        ["GET /name None", "GET /fail/{how} Some(Invalid)", "GET /adopted/{how} Some(NotFound)"]
    );
}

#[test]
fn a_misspelt_route_fails_when_weaving() {
    let weave = Weave::new().with(route("GET /fin"), ProblemDocuments);
    assert!(failing().weave(&weave).unwrap_err().to_string().contains("The nearest are GET /fine"));
    assert!(RouteLayer::new("GET /fine", &weave).is_err());
    let report =
        failing().report(&Weave::new().with(route("GET /fine"), ProblemDocuments)).unwrap();
    assert!(report.to_string().contains("GET /fine (route)\n    ProblemDocuments\n"));
}

#[tokio::test]
async fn the_flow_is_filled_from_the_request() {
    async fn show() -> String {
        let token = flow::get::<Token>().map(|token| token.0.expose().to_owned());
        let key = flow::get::<IdempotencyKey>().map(|key| key.as_str().to_owned());
        let trace = flow::get::<TraceContext>().map(TraceContext::trace_id);
        format!("{token:?} {key:?} {trace:?} {:?}", flow::get::<Peer>().map(|peer| peer.0))
    }
    let weave = Weave::new().with(all(), ProblemDocuments).with(all(), RequestFlow::new());
    let router = Routes::new().get("/", show).weave(&weave).unwrap();
    let with = async |headers: &[(&'static str, &str)]| {
        let mut request = request("GET /", "");
        request.extensions_mut().insert(ConnectInfo(SocketAddr::from(([127, 0, 0, 1], 1))));
        headers.iter().for_each(|(name, text)| {
            drop(request.headers_mut().insert(*name, text.parse().unwrap()))
        });
        send(&router, request).await
    };
    let headers = [
        ("authorization", "bearer abc"),
        ("idempotency-key", "0123456789abcdef"),
        ("traceparent", "00-0000000000000000000000000000002a-0000000000000001-01"),
        ("x-forwarded-for", "192.0.2.1"),
    ];
    assert_eq!(
        with(&headers).await.text,
        r#"Some("abc") Some("0123456789abcdef") Some(42) Some(127.0.0.1)"#
    );
    assert_eq!(with(&[("traceparent", "junk")]).await.text, "None None None Some(127.0.0.1)");
    assert!(with(&[("idempotency-key", "short")]).await.problem(400).contains("16 to 200"));
}

#[test]
fn the_client_is_the_nearest_hop_that_is_no_trusted_proxy() {
    let proxies: TrustedProxies =
        ["10.0.0.0/8", "::1"].map(|text| text.parse::<Network>().unwrap()).into_iter().collect();
    for (peer, lines, client) in [
        ("192.0.2.9", &["192.0.2.1"][..], "192.0.2.9"),
        ("10.0.0.1", &[], "10.0.0.1"),
        ("10.0.0.1", &["192.0.2.66, 192.0.2.1, 10.0.0.2"], "192.0.2.1"),
        ("::ffff:10.0.0.1", &["192.0.2.66", "192.0.2.1:443"], "192.0.2.1"),
        ("::1", &["192.0.2.66, unknown"], "::1"),
    ] {
        let line = |line: &&str| ("x-forwarded-for".parse().unwrap(), line.parse().unwrap());
        let headers: HeaderMap = lines.iter().map(line).collect();
        assert_eq!(
            proxies.client(peer.parse().unwrap(), &headers),
            client.parse::<IpAddr>().unwrap()
        );
    }
    assert!("10.0.0.0/33".parse::<Network>().is_err());
}

#[tokio::test]
async fn criteria_are_an_extractor_beside_others_and_an_added_filter_stays() {
    async fn list(
        Query(pairs): Query<Vec<(String, String)>>,
        CriteriaQuery(criteria): CriteriaQuery<Product>,
    ) -> String {
        let criteria = criteria.and(Product::PRICE.lte(300_u32));
        format!("{} {}", pairs[0].1, criteria.print().unwrap())
    }
    let options = CriteriaOptions::new(TimeZone::UTC).beside(&["lang"]);
    let router = Router::new().route("/", get(list)).layer(Extension(options));
    assert_eq!(
        ask(&router, "GET /?lang=pt&price=900", "").await.text,
        "pt price=900&price=lte%3A300"
    );
    assert!(ask(&router, "GET /?lnag=pt", "").await.problem(400).contains("\"lnag\""));
}
