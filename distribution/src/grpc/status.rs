//! Errors as gRPC statuses with `google.rpc` details, and back.

use heck::ToShoutySnakeCase;
use prost::Message;
use prost_types::Any;
use tonic::{Code, Status};
use tonic_types::pb::{self, BadRequest, ErrorInfo, bad_request::FieldViolation};
use tower_aspects::model::reflect::{Choice, Shape, Slot, View};
use tower_aspects::model::{Violation, Violations};
use tower_aspects::{Fault, FaultKind, Model};

use super::protobuf::decode::Decoder;
use super::protobuf::schema::Schema;

// A status travels in headers, of which most gRPC libraries take 8 KiB. The details grow by a third
// in Base64.
const MAX_MESSAGE_BYTES: usize = 1800;
const MAX_DETAILS_BYTES: usize = 4300;
/// Room for the wrapping of a detail, and for the violation that counts those left out.
const SPARE_BYTES: usize = 160;

const ERROR_INFO: &str = "google.rpc.ErrorInfo";
const BAD_REQUEST: &str = "google.rpc.BadRequest";
const INCIDENT: &str = "incident";

fn code(kind: FaultKind) -> Code {
    match kind {
        FaultKind::Unreadable | FaultKind::Invalid => Code::InvalidArgument,
        FaultKind::Unauthenticated => Code::Unauthenticated,
        FaultKind::Denied => Code::PermissionDenied,
        FaultKind::NotFound => Code::NotFound,
        FaultKind::Conflict | FaultKind::Dangling => Code::FailedPrecondition,
        FaultKind::Duplicate => Code::AlreadyExists,
        FaultKind::TooLarge | FaultKind::Throttled => Code::ResourceExhausted,
        FaultKind::Overloaded | FaultKind::Unavailable => Code::Unavailable,
        FaultKind::Deadline => Code::DeadlineExceeded,
        FaultKind::Contention => Code::Aborted,
        FaultKind::OutcomeUnknown => Code::Unknown,
        FaultKind::Unsupported => Code::Unimplemented,
        _ => Code::Internal,
    }
}

/// Builds a status within the size limits above.
struct StatusBuilder(pb::Status);

impl StatusBuilder {
    fn new(schema: &Schema, kind: FaultKind, message: &str, incident: Option<&str>) -> Self {
        let info = ErrorInfo {
            reason: kind.variant().name.to_shouty_snake_case(),
            domain: schema.package.clone(),
            metadata: incident.map(|id| (INCIDENT.to_owned(), id.to_owned())).into_iter().collect(),
        };
        let details = vec![pack(ERROR_INFO, info.encode_to_vec())];
        Self(pb::Status { code: code(kind).into(), message: truncated(message), details })
    }

    fn room(&self) -> usize {
        MAX_DETAILS_BYTES.saturating_sub(self.0.encoded_len() + SPARE_BYTES)
    }

    fn finish(self) -> Status {
        let details = self.0.encode_to_vec().into();
        Status::with_details(self.0.code.into(), self.0.message, details)
    }
}

/// Logs the fault, and returns a status with only its client-safe parts.
pub(super) fn of_fault(schema: &Schema, fault: &Fault) -> Status {
    fault.log();
    let mut builder = StatusBuilder::new(schema, fault.kind(), fault.message(), fault.incident());
    if !fault.violations().is_empty() {
        let field_violations = as_many_as_fit(fault.violations(), builder.room());
        builder.0.details.push(pack(BAD_REQUEST, BadRequest { field_violations }.encode_to_vec()));
    }
    builder.finish()
}

/// The status of a business error. Its data is left out if it does not fit in the headers.
pub(super) fn of_error(
    schema: &Schema,
    service: usize,
    (kind, text): (FaultKind, &str),
    error: View<'_>,
) -> Status {
    let mut builder = StatusBuilder::new(schema, kind, text, None);
    if let Some(message) = schema.services[service].error
        && let Ok(bytes) = schema.encode(message, error)
        && bytes.len() <= builder.room()
    {
        builder.0.details.push(pack(&full_name(schema, message), bytes));
    }
    builder.finish()
}

fn as_many_as_fit(violations: &[Violation], mut room: usize) -> Vec<FieldViolation> {
    let convert = |Violation { path, facet, message, .. }: Violation| FieldViolation {
        field: path,
        description: message,
        reason: facet,
        localized_message: None,
    };
    let fits = |violation: &FieldViolation| {
        room.checked_sub(violation.encoded_len() + 3).inspect(|left| room = *left).is_some()
    };
    let mut listed: Vec<_> = violations.iter().cloned().map(convert).filter(fits).collect();
    if let more @ 1.. = violations.len() - listed.len() {
        listed.push(convert(Violation::new("", "more", format!("And {more} more."))));
    }
    listed
}

/// Truncates the text to fit a header, allowing three bytes for each that may be percent-encoded.
fn truncated(text: &str) -> String {
    let mut size = 0;
    let too_long = |byte: u8| {
        size += if byte.is_ascii_alphanumeric() { 1 } else { 3 };
        size > MAX_MESSAGE_BYTES
    };
    match text.bytes().position(too_long) {
        Some(end) => format!("{}...", &text[..text.floor_char_boundary(end)]),
        None => text.to_owned(),
    }
}

fn full_name(schema: &Schema, message: usize) -> String {
    format!("{}.{}", schema.package, schema.messages[message].name)
}

fn pack(name: &str, value: Vec<u8>) -> Any {
    Any { type_url: format!("type.googleapis.com/{name}"), value }
}

/// An error that one of our servers sent.
pub(super) struct RemoteError {
    pub fault: Fault,
    details: Vec<Any>,
}

fn unpack<'a>(details: &'a [Any], name: &str) -> Option<&'a [u8]> {
    let found = details.iter().find(|any| any.type_url.rsplit('/').next() == Some(name));
    found.map(|any| &*any.value)
}

impl RemoteError {
    /// `None` if the status came from anything else: the network, a proxy, tonic itself.
    pub fn read(schema: &Schema, status: &Status) -> Option<Self> {
        let details = pb::Status::decode(status.details()).ok()?.details;
        let mut info = ErrorInfo::decode(unpack(&details, ERROR_INFO)?).ok()?;
        if info.domain != schema.package {
            return None;
        }
        let listed = unpack(&details, BAD_REQUEST).and_then(|bytes| BadRequest::decode(bytes).ok());
        let violations: Violations = (listed.unwrap_or_default().field_violations.into_iter())
            .map(|each| Violation::new(each.field, each.reason, each.description))
            .collect();
        let kind =
            kind_named(&info.reason).or(kind_of(status.code())).unwrap_or(FaultKind::Internal);
        let fault = Fault::with_violations(kind, status.message().to_owned(), violations);
        let fault = info.metadata.remove(INCIDENT).into_iter().fold(fault, Fault::with_incident);
        Some(Self { fault, details })
    }

    /// Reads the business error into `slot`. False if there is none, or it is of a newer server
    /// and unknown here.
    pub fn business_error(&self, schema: &Schema, service: usize, slot: Slot<'_>) -> bool {
        let Some(message) = schema.services[service].error else { return false };
        let Some(bytes) = unpack(&self.details, &full_name(schema, message)) else { return false };
        Decoder::for_reply(schema)
            .read(message, bytes, slot)
            .is_ok_and(|defects| defects.is_empty())
    }
}

fn kind_named(reason: &str) -> Option<FaultKind> {
    let Shape::Enum(kinds) = FaultKind::SHAPE else { return None };
    let at = kinds.variants.iter().position(|kind| kind.name.to_shouty_snake_case() == reason)?;
    let mut kind = FaultKind::blank();
    tower_aspects::model::reflect::ChoiceMut::select(&mut kind, at);
    Some(kind)
}

/// The kind for a status without our details. `None` if the code may mean that the call was lost.
pub(super) fn kind_of(code: Code) -> Option<FaultKind> {
    Some(match code {
        Code::InvalidArgument => FaultKind::Unreadable,
        Code::Unauthenticated => FaultKind::Unauthenticated,
        Code::PermissionDenied => FaultKind::Denied,
        Code::NotFound => FaultKind::NotFound,
        Code::FailedPrecondition => FaultKind::Conflict,
        Code::AlreadyExists => FaultKind::Duplicate,
        Code::OutOfRange | Code::ResourceExhausted => FaultKind::TooLarge,
        Code::DeadlineExceeded => FaultKind::Deadline,
        Code::Aborted => FaultKind::Contention,
        Code::Unimplemented => FaultKind::Unsupported,
        _ => return None,
    })
}
