use std::io::Write;
use std::sync::Arc;

use parking_lot::Mutex;
use prost::Message;
use tonic::Code;
use tonic_types::StatusExt;
use tower_aspects::model::reflect::{ChoiceMut, Shape};
use tower_aspects::{FaultKind, Model};

use super::lab::{Bench, Error, Lab, client, connect, fault};
use super::network::{Running, delimited, varint};

#[tokio::test]
async fn a_business_error_arrives_as_the_same_value() {
    let server = Bench::default().start().await;
    let lab = connect(client(), &[&server.url]);
    assert_eq!(lab.take(String::new()).await, Err(Error::Empty));
    let name = "100% \"é\"\n".to_owned();
    assert_eq!(lab.take(name.clone()).await, Err(Error::Short { name, left: 2 }));
}

#[tokio::test]
async fn other_languages_get_a_fitting_code_and_standard_details() {
    let server = Bench::default().start().await;
    assert_eq!(server.call("lab.v1.Lab/Take", &[], &[]).await.unwrap_err().code(), Code::NotFound);

    let short = server.call("lab.v1.Lab/Take", &[], &delimited(1, b"salt")).await.unwrap_err();
    assert_eq!((short.code(), short.message()), (Code::FailedPrecondition, "Only 2 left of salt."));
    assert_eq!(short.get_details_error_info().unwrap().reason, "CONFLICT");
    let details = tonic_types::Status::decode(short.details()).unwrap().details;
    assert_eq!(details[1].type_url, "type.googleapis.com/lab.v1.Error");

    let invalid = server.call("lab.v1.Lab/Complain", &[], &varint(1, 2)).await.unwrap_err();
    assert_eq!(invalid.code(), Code::InvalidArgument);
    let violations = invalid.get_details_bad_request().unwrap().field_violations;
    assert_eq!(
        violations.iter().map(|each| &*each.field).collect::<Vec<_>>(),
        ["rows[0].name", "rows[1].name"]
    );
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[tokio::test]
async fn a_fault_arrives_as_its_kind_and_an_incident_whose_cause_is_only_in_the_log() {
    // Global, because a subscriber of one thread misses events that another thread reached first.
    let log = Log::default();
    let writer = log.clone();
    tracing_subscriber::fmt().with_writer(move || writer.clone()).init();
    let server = Bench::default().start().await;
    let lab = connect(client().retries(0), &[&server.url]);
    let Shape::Enum(kinds) = FaultKind::SHAPE else { unreachable!() };
    for at in 0..kinds.variants.len() {
        let mut kind = FaultKind::blank();
        kind.select(at);
        let fault = fault(lab.fail(kind, "For the client.".into()).await);
        assert_eq!(fault.kind(), kind);
        assert!(!format!("{fault:?}").contains("for the log"), "{fault:?}");
        if let Some(incident) = fault.incident() {
            let log = String::from_utf8_lossy(&log.0.lock()).into_owned();
            assert!(
                log.lines()
                    .any(|line| line.contains(incident)
                        && line.contains("a cause for the log alone")),
                "{kind:?}"
            );
        }
    }
}

#[tokio::test]
async fn an_error_past_the_header_limit_is_capped_and_keeps_its_kind() {
    let bench = Bench::default();
    let server = bench.start().await;
    let lab = connect(client(), &[&server.url]);
    assert_eq!(lab.complain(20).await, bench.complain(20).await);

    let many = fault(lab.complain(5000).await);
    let (last, listed) = many.violations().split_last().unwrap();
    assert_eq!(last.message, format!("And {} more.", 5000 - listed.len()));
    assert!(listed.len() > 50);

    let long = fault(lab.take("é".repeat(50_000)).await);
    assert_eq!(long.kind(), FaultKind::Conflict);
    assert!(long.message().starts_with("Only 2 left of éé") && long.message().ends_with("..."));

    let requests = [
        ("Complain", varint(1, 5000)),
        ("Take", delimited(1, "é".repeat(1000).as_bytes())),
        ("Take", delimited(1, &[b'x'; 2000])),
    ];
    for (method, request) in requests {
        let status = server.call(&format!("lab.v1.Lab/{method}"), &[], &request).await.unwrap_err();
        let response = status.into_http::<()>();
        let size: usize = response
            .headers()
            .iter()
            .map(|(name, value)| name.as_str().len() + value.len() + 32)
            .sum();
        assert!(size < 8192, "{method}: {size}");
    }
}

#[tokio::test]
async fn a_message_past_a_limit_is_a_clear_fault_and_the_next_call_works() {
    let limited = Bench::default().server().max_request_bytes(1000).max_reply_bytes(100_000);
    let server = Running::start(limited.into_router().unwrap()).await;
    for builder in [client(), client().compressed()] {
        let lab = connect(builder.max_reply_bytes(50_000), &[&server.url]);
        for (length, times, limit) in [
            (3_000_000, 0, "1000 bytes"),
            (20_000, 0, "1000 bytes"),
            (1, 200_000, "100000 is"),
            (1, 60_000, "50000 bytes"),
        ] {
            let fault = fault(lab.repeat("x".repeat(length), times).await);
            assert_eq!(fault.kind(), FaultKind::TooLarge, "{fault:?}");
            assert!(fault.message().contains(limit), "{fault}");
        }
        assert_eq!(lab.repeat("x".into(), 2).await.unwrap(), "xx");
    }
}
