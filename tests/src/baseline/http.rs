use axum::extract::rejection::JsonRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, LOCATION};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use jiff::Timestamp;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::draft::Draft;
use super::{Complaints, Error, Violation};

pub fn routes() -> Router<Complaints> {
    Router::new().route("/api/complaints", post(file)).route("/api/track/{code}", get(track))
}

async fn file(
    State(complaints): State<Complaints>,
    draft: Result<Json<Draft>, JsonRejection>,
) -> Result<Response, Error> {
    let filed = match draft {
        Ok(Json(draft)) => complaints.file(draft).await?,
        Err(rejection) => return Ok(problem(rejection.status(), rejection.body_text(), &[])),
    };
    let location = [(LOCATION, format!("/api/complaints/{}", filed.id))];
    Ok((StatusCode::CREATED, location, Json(filed)).into_response())
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ProgressBody {
    situation: String,
    opened_at: Time,
    closed_at: Option<Time>,
    opinion: Option<String>,
    description: String,
}

struct Time(Timestamp);

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&self.0)
    }
}

async fn track(
    State(complaints): State<Complaints>,
    Path(code): Path<String>,
) -> Result<Json<ProgressBody>, Error> {
    let progress = complaints.track(&code).await?;
    Ok(Json(ProgressBody {
        situation: progress.situation,
        opened_at: Time(progress.opened_at),
        closed_at: progress.closed_at.map(Time),
        opinion: progress.opinion,
        description: progress.description,
    }))
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let (status, violations) = match &self {
            Self::Invalid(violations) => (StatusCode::UNPROCESSABLE_ENTITY, &violations[..]),
            Self::UnknownCode => (StatusCode::NOT_FOUND, &[][..]),
            Self::Internal => (StatusCode::INTERNAL_SERVER_ERROR, &[][..]),
        };
        problem(status, self.to_string(), violations)
    }
}

fn problem(status: StatusCode, detail: String, violations: &[Violation]) -> Response {
    let mut document = json!({
        "type": "about:blank",
        "title": status.canonical_reason(),
        "status": status.as_u16(),
        "detail": detail,
    });
    if !violations.is_empty() {
        document["violations"] = json!(violations);
    }
    (status, [(CONTENT_TYPE, "application/problem+json")], document.to_string()).into_response()
}
