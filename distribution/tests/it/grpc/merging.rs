//! Valid protobuf that our own encoder never writes.

use tower_aspects::model::Timestamp;
use tower_aspects::{Fault, FaultKind, Model, facade};
use tower_aspects_distribution::grpc::Contract;

use super::lab::{Heat, Order, Place};
use super::network::{delimited, varint};

#[derive(Clone, Debug, PartialEq, Model)]
struct Parcel {
    order: Order,
    route: Route,
    stops: std::collections::BTreeMap<String, Place>,
    inner: Option<Box<Parcel>>,
}

#[derive(Clone, Debug, PartialEq, Model)]
enum Route {
    To(Place),
    From(Place),
}

#[facade]
trait Post {
    #[command]
    async fn send(&self, parcel: Parcel) -> Result<(), Fault>;
}

const PLACE: Place = Place { shelf: 7, heat: Heat::Warm };

fn contract() -> Contract {
    Contract::builder("post.v1").facade::<PostFacade>().build().unwrap()
}

fn decode<T: Model>(parts: &[Vec<u8>]) -> Result<T, Fault> {
    contract().codec::<T>().unwrap().decode(&parts.concat())
}

#[test]
fn a_message_sent_in_two_parts_is_merged() {
    let (shelf, heat) = (varint(1, 7), varint(2, 2));
    let first = [delimited(1, &shelf), delimited(2, &varint(1, 60)), varint(3, 9)].concat();
    let second = [delimited(1, &heat), delimited(2, &varint(2, 5))].concat();
    let stop = [delimited(2, &shelf), delimited(1, b"dock"), delimited(2, &heat)].concat();
    let parcel: Parcel = decode(&[
        delimited(1, &first),
        delimited(2, &delimited(1, &shelf)),
        delimited(3, &stop),
        delimited(1, &second),
        delimited(2, &delimited(1, &heat)),
    ])
    .unwrap();
    // The second part lacks `copies`, and must not put its default back.
    let order = Order { place: PLACE, due_at: Timestamp::new(60, 5).unwrap(), copies: 9 };
    let stops = [("dock".to_owned(), PLACE)].into();
    assert_eq!(parcel, Parcel { order, route: Route::To(PLACE), stops, inner: None });
}

#[test]
fn a_later_case_of_a_oneof_replaces_the_earlier_ones() {
    let (shelf, heat) = (varint(1, 7), varint(2, 2));
    let route = decode(&[delimited(1, &shelf), delimited(2, &shelf), delimited(1, &heat)]);
    assert_eq!(route, Ok(Route::To(Place { shelf: 0, heat: Heat::Warm })));
}

#[tokio::test]
async fn parts_at_every_level_cannot_multiply_a_requests_memory() {
    let mut parcel = delimited(15, &vec![0; 1 << 20]);
    for _ in 0..60 {
        parcel = [delimited(4, &parcel), delimited(4, &[])].concat();
    }
    let unbound = tower_aspects::Handle::<PostFacade>::unbound().0;
    let server = tower_aspects_distribution::grpc::Server::new(&contract()).serve(&unbound);
    let server = super::network::Running::start(server.into_router().unwrap()).await;
    let refusal = server.call("post.v1.Post/Send", &[], &delimited(1, &parcel)).await.unwrap_err();
    assert_eq!(refusal.code(), tonic::Code::ResourceExhausted, "{refusal:?}");
    assert!(refusal.message().contains("in parts"), "{refusal:?}");
}

#[test]
fn an_unknown_group_is_skipped_and_a_broken_one_is_refused() {
    let (start, end) = (|number: u8| vec![number << 3 | 3], |number: u8| vec![number << 3 | 4]);
    let group = [start(9), varint(1, 99), start(8), delimited(2, b"x"), end(8), end(9)].concat();
    assert_eq!(decode(&[varint(1, 7), group, varint(2, 2)]), Ok(PLACE));
    for broken in [start(9), end(9), [start(9), end(8)].concat(), start(9).repeat(100_000)] {
        let refusal = decode::<Place>(&[varint(2, 2), broken]).unwrap_err();
        assert_eq!(refusal.kind(), FaultKind::Unreadable);
    }
}
