//! tower-http's layers, woven on routes.

use std::time::Duration;

use axum::http::header::SERVER;
use axum::http::{HeaderValue, StatusCode};
use axum::response::Redirect;
use tower::ServiceBuilder;
use tower_aspects::flow::{self, Token};
use tower_aspects::pointcut::{all, route};
use tower_aspects::{Fault, FaultKind, Metrics, Weave};
use tower_aspects_distribution::http::*;
use tower_http::compression::CompressionLayer;
use tower_http::cors::CorsLayer;
use tower_http::limit::RequestBodyLimitLayer;
use tower_http::set_header::SetResponseHeaderLayer;
use tower_http::timeout::TimeoutLayer;

use super::{ask, request, send};

fn routes() -> Routes {
    let taken = async || Problem::from(Fault::new(FaultKind::Duplicate, "Taken."));
    let caller = async || {
        let Token(token) = flow::get().unwrap();
        format!("{} at {}", token.expose(), flow::join_point().unwrap())
    };
    Routes::new()
        .post("/api/echo", async |text: String| text)
        .get("/api/taken", taken)
        .get("/api/caller", caller)
        .get("/api/never", std::future::pending::<()>)
        .get("/", "Home")
}

fn server_header() -> SetResponseHeaderLayer<HeaderValue> {
    SetResponseHeaderLayer::overriding(SERVER, HeaderValue::from_static("woven"))
}

#[tokio::test]
async fn a_layer_applies_under_its_pointcut_and_may_answer_by_itself() {
    let weave = Weave::new().with(route("* /api/*"), HttpLayer::new(CorsLayer::permissive()));
    let router = routes().weave(&weave).unwrap();
    for (line, status, allowed) in [
        ("POST /api/echo", 200, "*"),
        ("OPTIONS /api/echo", 200, "*"),
        ("GET /api/taken", 409, "*"),
        ("GET /", 200, ""),
        ("OPTIONS /", 405, ""),
    ] {
        let answer = ask(&router, line, "").await;
        let header = answer.header("access-control-allow-origin");
        assert_eq!((answer.status, header), (status, allowed), "{line}");
    }
}

#[tokio::test]
async fn a_layer_may_change_the_bodies_and_its_refusals_are_problem_documents() {
    let timeout = TimeoutLayer::with_status_code(StatusCode::GATEWAY_TIMEOUT, Duration::ZERO);
    let weave = Weave::new()
        .with(all(), ProblemDocuments)
        .with(route("GET /api/never"), HttpLayer::new(timeout))
        .with(all(), HttpLayer::new((CompressionLayer::new(), RequestBodyLimitLayer::new(4))));
    let router = routes().weave(&weave).unwrap();
    assert_eq!(ask(&router, "POST /api/echo", "four").await.text, "four");
    ask(&router, "POST /api/echo", "fives").await.problem(413);
    ask(&router, "GET /api/never", "").await.problem(504);
}

#[tokio::test]
async fn a_failure_crosses_a_layer_with_its_kind_even_as_a_redirect() {
    let metrics = Metrics::default();
    let weave = Weave::new()
        .with(all(), metrics.clone())
        .with(all(), HttpLayer::new(server_header()))
        .with(all(), ErrorPages::new(|_: &Problem| Redirect::to("/")));
    let answer = ask(&routes().weave(&weave).unwrap(), "GET /api/taken", "").await;
    assert_eq!((answer.status, answer.header("server")), (303, "woven"));
    let counted = r#"calls_total{method="GET /api/taken",outcome="duplicate"} 1"#;
    assert!(metrics.to_string().contains(counted), "{metrics}");
}

#[tokio::test]
async fn the_flow_and_the_join_point_cross_a_layer() {
    let weave =
        Weave::new().with(all(), RequestFlow::new()).with(all(), HttpLayer::new(server_header()));
    let mut asked = request("GET /api/caller", "");
    asked.headers_mut().insert("authorization", HeaderValue::from_static("Bearer ana"));
    assert_eq!(send(&routes().weave(&weave).unwrap(), asked).await.text, "ana at GET /api/caller");
}

#[test]
fn the_report_names_layers_outermost_first() {
    let builder = ServiceBuilder::new().layer(CorsLayer::new()).layer(server_header());
    let weave = Weave::new()
        .with(all(), HttpLayer::new(CompressionLayer::new()))
        .with(all(), HttpLayer::new((CorsLayer::new(), server_header())))
        .with(all(), HttpLayer::new(builder));
    let report = routes().report(&weave).unwrap();
    let names: Vec<_> = report.methods()[0].aspects().iter().map(|aspect| aspect.name()).collect();
    let both = "CorsLayer, SetResponseHeaderLayer";
    assert_eq!(names, ["CompressionLayer", both, both]);
}
