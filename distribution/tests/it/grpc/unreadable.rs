//! Requests that a client in another language can get wrong.

use tonic::{Code, Status};
use tonic_types::StatusExt;
use tower_aspects::model::{Criteria, Id, Ref, Timestamp};
use tower_aspects::{FaultKind, Model};

use super::lab::{Bench, Lab, Sample, client, connect, fault};
use super::network::{Running, delimited, varint};

fn paths(status: &Status) -> Vec<String> {
    assert_eq!(status.code(), Code::InvalidArgument, "{status:?}");
    let violations = status.get_details_bad_request().unwrap().field_violations;
    violations.into_iter().map(|each| each.field).collect()
}

#[tokio::test]
async fn missing_and_unfitting_values_are_all_listed_under_the_paths_of_rest() {
    let server = Bench::default().start().await;
    let order = [delimited(1, &varint(1, 256)), varint(3, 1)].concat();
    let refusal = server.call("lab.v1.Lab/Order", &[], &delimited(1, &order)).await.unwrap_err();
    assert_eq!(paths(&refusal), ["place.shelf", "place.heat", "dueAt"]);
    assert_eq!(paths(&server.call("lab.v1.Lab/Order", &[], &[]).await.unwrap_err()), ["order"]);
    assert_eq!(
        paths(&server.call("lab.v1.Lab/Take", &[], &delimited(1, &[0xff])).await.unwrap_err()),
        ["name"]
    );
}

#[tokio::test]
async fn a_field_with_a_default_takes_it_when_left_out_and_not_when_zero() {
    let server = Bench::default().start().await;
    let order = [delimited(1, &varint(2, 1)), delimited(2, &[])].concat();
    let with_copies = |copies| delimited(1, &[order.clone(), varint(3, copies)].concat());
    assert_eq!(
        server.call("lab.v1.Lab/Order", &[], &delimited(1, &order)).await.unwrap(),
        with_copies(5)
    );
    assert_eq!(
        server.call("lab.v1.Lab/Order", &[], &with_copies(0)).await.unwrap(),
        with_copies(0)
    );
}

#[tokio::test]
async fn a_change_needs_only_the_values_that_it_names() {
    let server = Bench::default().start().await;
    let change = |field: &[u8]| {
        delimited(1, &[delimited(3, &delimited(3, b"salt")), delimited(4, field)].concat())
    };
    let changed = server.call("lab.v1.Lab/Change", &[], &change(b"name")).await.unwrap();
    assert_eq!(changed, delimited(1, &[delimited(3, b"salt"), delimited(4, &[])].concat()));
    assert_eq!(
        paths(&server.call("lab.v1.Lab/Change", &[], &change(b"takenAt")).await.unwrap_err()),
        ["takenAt"]
    );
    assert_eq!(
        paths(&server.call("lab.v1.Lab/Change", &[], &change(b"hidden")).await.unwrap_err()),
        ["hidden"]
    );
}

#[tokio::test]
async fn bytes_that_are_not_protobuf_are_refused_with_the_cause() {
    let server = Bench::default().start().await;
    let cases: [(&[u8], _); 4] = [
        (&[0x0a, 0x05, b'x'], "ends in the middle"),
        (&[0x08, 0x01], "field 1 has the wrong wire type"),
        (&[0x00], "field key"),
        (&[0xff; 11], "more than 64 bits"),
    ];
    for (bytes, cause) in cases {
        let refusal = server.call("lab.v1.Lab/Take", &[], bytes).await.unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument);
        assert!(refusal.message().contains(cause), "{refusal:?}");
    }
}

#[tokio::test]
async fn a_small_request_cannot_unfold_into_a_huge_list() {
    let server = Bench::default().start().await;
    let refusal = server
        .call("lab.v1.Lab/Follow", &[], &delimited(1, &[]).repeat(100_001))
        .await
        .unwrap_err();
    assert_eq!(refusal.code(), Code::ResourceExhausted);
    assert!(refusal.message().contains("100000 entries"), "{refusal:?}");
}

#[tokio::test]
async fn a_caller_cannot_pass_off_an_entity_behind_a_relation() {
    let server = Bench::default().start().await;
    let made_up = Ref::from(&Sample { id: Id::new(7), ..Sample::blank() });
    let seen = connect(client(), &[&server.url]).follow(vec![made_up]).await.unwrap();
    assert!(seen[0].id() == Id::new(7) && seen[0].get().is_err());
}

#[tokio::test]
async fn criteria_cross_whole_and_only_through_the_gate() {
    let server = Bench::default().start().await;
    let lab = connect(client(), &[&server.url]);
    let either = Sample::NAME.eq("a:b;c|d\\").or(Sample::TAKEN_AT.gt(Timestamp::UNIX_EPOCH));
    let full = Criteria::from(either)
        .and(Sample::NAME.starts("é"))
        .sort(Sample::NAME.descending())
        .page_size(5);
    for criteria in [Criteria::new(), full.clone().page_number(3), full.cursor("")] {
        assert_eq!(lab.search(criteria.clone()).await.unwrap(), criteria);
    }
    let refusal = fault(lab.search(Sample::HIDDEN.eq(1_u8).into()).await);
    assert_eq!(refusal.kind(), FaultKind::Unreadable);
    assert!(refusal.message().contains("hidden"), "{refusal}");
    assert_eq!(server.call("lab.v1.Lab/Search", &[], &[]).await.unwrap(), delimited(1, &[]));
}

#[tokio::test]
async fn a_day_in_criteria_is_a_day_in_the_servers_zone() {
    let zone = jiff::tz::TimeZone::fixed(jiff::tz::offset(-5));
    let server =
        Running::start(Bench::default().server().time_zone(zone).into_router().unwrap()).await;
    let filter = [delimited(1, b"takenAt"), delimited(2, b"gte:2024-03-01")].concat();
    let echoed =
        server.call("lab.v1.Lab/Search", &[], &delimited(1, &delimited(1, &filter))).await.unwrap();
    assert!(String::from_utf8_lossy(&echoed).replace('\\', "").contains("2024-03-01T05:00:00Z"));
}

#[tokio::test]
async fn a_request_that_is_not_one_whole_message_does_not_run() {
    let bench = Bench::default();
    let server = bench.start().await;
    for framed in [&[][..], &[0, 0, 0], &[0, 0, 0, 0, 9, 1], &[0; 10]] {
        let refusal = server.send("lab.v1.Lab/Add", &[], framed.to_vec()).await.unwrap_err();
        assert_eq!(refusal.code(), tonic::Code::InvalidArgument, "{framed:?}");
    }
    assert_eq!(bench.calls(), 0);
}
