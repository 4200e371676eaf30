//! The `Citizens` service, as tonic and prost would generate it, so that no protoc is needed.
#![allow(missing_docs, reason = "the .proto documents each message")]

use axum::Router;
use axum::extract::{Request, State};
use axum::response::IntoResponse;
use axum::routing::post;
use prost::{Enumeration, Message};
use prost_types::Timestamp;
use tonic::server::Grpc;
use tonic::{Code, Status};
use tonic_prost::ProstCodec;
use tonic_types::{ErrorDetails, FieldViolation, StatusExt};

use super::draft::Draft;
use super::{Complaints, Error, Filed, Violation};

pub const FILE: &str = "/health_watcher.v1.Citizens/FileComplaint";
pub const TRACK: &str = "/health_watcher.v1.Citizens/TrackComplaint";

#[derive(Clone, PartialEq, Message)]
pub struct FileComplaintRequest {
    #[prost(message, optional, tag = "1")]
    pub draft: Option<Draft>,
}

#[derive(Clone, PartialEq, Message)]
pub struct FileComplaintResponse {
    #[prost(message, optional, tag = "1")]
    pub result: Option<Filed>,
}

#[derive(Clone, PartialEq, Message)]
pub struct TrackComplaintRequest {
    #[prost(string, tag = "1")]
    pub code: String,
}

#[derive(Clone, PartialEq, Message)]
pub struct TrackComplaintResponse {
    #[prost(message, optional, tag = "1")]
    pub result: Option<Progress>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Progress {
    #[prost(enumeration = "Situation", tag = "1")]
    pub situation: i32,
    #[prost(message, optional, tag = "2")]
    pub opened_at: Option<Timestamp>,
    #[prost(message, optional, tag = "3")]
    pub closed_at: Option<Timestamp>,
    #[prost(string, optional, tag = "4")]
    pub opinion: Option<String>,
    #[prost(string, tag = "5")]
    pub description: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Enumeration)]
pub enum Situation {
    Unspecified = 0,
    Open = 1,
    Suspended = 2,
    Closed = 3,
}

pub(super) fn routes() -> Router<Complaints> {
    Router::new().route(FILE, post(file)).route(TRACK, post(track))
}

async fn file(State(complaints): State<Complaints>, request: Request) -> impl IntoResponse {
    let method = tower::service_fn(|request: tonic::Request<FileComplaintRequest>| async {
        let filed = complaints.file(request.into_inner().draft.unwrap_or_default()).await?;
        Ok(tonic::Response::new(FileComplaintResponse { result: Some(filed) }))
    });
    Grpc::new(ProstCodec::default()).unary(method, request).await
}

async fn track(State(complaints): State<Complaints>, request: Request) -> impl IntoResponse {
    let method = tower::service_fn(|request: tonic::Request<TrackComplaintRequest>| async {
        let progress = complaints.track(&request.into_inner().code).await?;
        let situation = match progress.situation.as_str() {
            "open" => Situation::Open,
            "suspended" => Situation::Suspended,
            "closed" => Situation::Closed,
            _ => Situation::Unspecified,
        };
        let result = Some(Progress {
            situation: situation.into(),
            opened_at: Some(timestamp(progress.opened_at)),
            closed_at: progress.closed_at.map(timestamp),
            opinion: progress.opinion,
            description: progress.description,
        });
        Ok(tonic::Response::new(TrackComplaintResponse { result }))
    });
    Grpc::new(ProstCodec::default()).unary(method, request).await
}

fn timestamp(time: jiff::Timestamp) -> Timestamp {
    Timestamp { seconds: time.as_second(), nanos: time.subsec_nanosecond() }.normalized()
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let text = error.to_string();
        match error {
            Error::Invalid(violations) => {
                let convert = |Violation { path, facet, message }| FieldViolation {
                    reason: facet.to_owned(),
                    ..FieldViolation::new(path, message)
                };
                let violations: Vec<_> = violations.into_iter().map(convert).collect();
                let details = ErrorDetails::with_bad_request(violations);
                Self::with_error_details(Code::InvalidArgument, text, details)
            }
            Error::UnknownCode => Self::not_found(text),
            Error::Internal => Self::internal(text),
        }
    }
}
