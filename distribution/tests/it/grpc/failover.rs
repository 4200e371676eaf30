use std::time::Duration;

use tokio::net::TcpSocket;
use tower_aspects::flow::{self, IdempotencyKey};
use tower_aspects::pointcut::commands;
use tower_aspects::{
    Advice, Call, Concern, Failure, Fault, FaultKind, Handle, Next, Outcome, Profile, Target, Weave,
};
use tower_aspects_distribution::grpc::Server;
use tower_aspects_distribution::serve::Listener;

use super::lab::{Bench, Error, Lab, LabFacade, client, connect, contract, fault};
use super::network::{Mode, Relay, Running, eventually};

/// A port that is ours, and on which nothing listens.
fn closed_port() -> (TcpSocket, String) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("http://{}", socket.local_addr().unwrap());
    (socket, url)
}

#[tokio::test]
async fn a_backend_that_is_down_at_start_is_unavailable_until_it_comes_up() {
    let (port, url) = closed_port();
    let client = client().connect([url]).unwrap();
    let lab = client.handle::<LabFacade>().unwrap();
    assert_eq!(fault(lab.count().await).kind(), FaultKind::Unavailable);
    assert_eq!(fault(lab.add().await).kind(), FaultKind::Unavailable);
    assert!(!client.is_ready().await);

    let listener = Listener::bind(port.local_addr().unwrap()).await.unwrap();
    let _server = Running::on(listener, Bench::default().server().into_router().unwrap());
    assert_eq!(lab.add().await, Ok(1));
    assert!(client.is_ready().await);
}

#[tokio::test]
async fn a_command_that_was_never_sent_moves_to_another_backend() {
    let ((_port, closed), bench) = (closed_port(), Bench::default());
    let server = bench.start().await;
    let lab = connect(client().retries(0), &[&closed, &server.url]);
    for expected in 1..=4 {
        assert_eq!(lab.add().await, Ok(expected));
    }
}

#[tokio::test]
async fn calls_are_spread_and_avoid_a_busy_backend() {
    let benches = [Bench::default(), Bench::default()];
    let servers = [benches[0].start().await, benches[1].start().await];
    let lab = connect(client(), &[&servers[0].url, &servers[1].url]);
    let ten_calls = async || {
        for _ in 0..10 {
            lab.count().await.unwrap();
        }
        [benches[0].calls(), benches[1].calls()]
    };
    assert_eq!(ten_calls().await, [5, 5]);
    let meanwhile = async {
        benches[0].0.entered.acquire().await.unwrap().forget();
        ten_calls().await
    };
    tokio::select! {
        outcome = lab.wait() => panic!("{outcome:?}"),
        calls = meanwhile => assert_eq!(calls, [5, 15]),
    }
}

/// Makes a call whose first reply is lost, with a second way to the server left open. Returns the
/// outcome and how often the method ran.
async fn lose_reply(
    call: impl AsyncFnOnce(Handle<LabFacade>) -> Result<u32, Error>,
) -> (Result<u32, FaultKind>, u32) {
    let bench = Bench::default();
    let server = bench.start().await;
    let relay = Relay::to(&server).await;
    relay.set(Mode::OneWay);
    let cut = async {
        eventually(async || bench.calls() > 0).await;
        relay.set(Mode::Cut);
    };
    let (outcome, ()) = tokio::join!(call(connect(client(), &[&relay.url, &server.url])), cut);
    (outcome.map_err(|error| error.kind()), bench.calls())
}

#[tokio::test]
async fn a_query_whose_reply_is_lost_is_retried() {
    assert_eq!(lose_reply(async |lab| lab.count().await).await, (Ok(2), 2));
}

#[tokio::test]
async fn a_command_whose_reply_is_lost_is_not_run_again() {
    assert_eq!(lose_reply(async |lab| lab.add().await).await, (Err(FaultKind::OutcomeUnknown), 1));
}

#[tokio::test]
async fn a_key_does_not_make_a_command_run_twice_on_a_server_that_keeps_no_receipts() {
    let key = || IdempotencyKey::random().unwrap();
    let plain = lose_reply(async |lab| flow::with(key(), lab.add()).await).await;
    let secret =
        lose_reply(async |lab| flow::with(key(), lab.add_secretly("x".into())).await).await;
    assert_eq!([plain, secret], [(Err(FaultKind::OutcomeUnknown), 1); 2]);
}

#[tokio::test]
async fn every_call_in_flight_on_a_backend_that_dies_moves_to_the_other() {
    let (dying, other) = (Bench::default(), Bench::default());
    let servers = [dying.start().await, other.start().await];
    let relay = Relay::to(&servers[0]).await;
    let lab = connect(client(), &[&relay.url, &servers[1].url]);
    // Far more than the retry budget holds.
    let calls = futures_util::future::join_all((0..600).map(|_| lab.wait()));
    let die = async {
        dying.0.entered.acquire_many(300).await.unwrap().forget();
        relay.set(Mode::Cut);
        other.0.gate.add_permits(600);
    };
    let (outcomes, ()) = tokio::join!(calls, die);
    assert_eq!(outcomes, vec![Ok(()); 600]);

    relay.set(Mode::Pass);
    eventually(async || lab.count().await.is_ok() && dying.calls() > 0).await;
}

#[tokio::test]
async fn a_backend_that_goes_silent_is_found_out_by_keepalive_and_taken_back_later() {
    let (silent, other) = (Bench::default(), Bench::default());
    let servers = [silent.start().await, other.start().await];
    let relay = Relay::to(&servers[0]).await;
    let hasty = client()
        .keepalive(Duration::from_millis(500))
        .retries(8)
        .time_limit(Duration::from_secs(120));
    let lab = connect(hasty, &[&relay.url, &servers[1].url]);
    eventually(async || lab.count().await.is_ok() && silent.calls() > 0).await;

    relay.set(Mode::Silent);
    for _ in 0..6 {
        lab.count().await.unwrap();
    }
    let before = silent.calls();
    relay.set(Mode::Pass);
    eventually(async || lab.count().await.is_ok() && silent.calls() > before).await;
}

#[tokio::test]
async fn a_silent_backend_is_left_out_even_if_every_deadline_is_shorter_than_the_keepalive() {
    let server = Bench::default().start().await;
    let relay = Relay::to(&server).await;
    relay.set(Mode::Silent);
    let hasty = client().keepalive(Duration::from_secs(1)).time_limit(Duration::from_millis(300));
    let lab = connect(hasty, &[&relay.url, &server.url]);
    assert_eq!(fault(lab.count().await).kind(), FaultKind::Deadline);
    let mut in_a_row = 0;
    eventually(async || {
        in_a_row = if lab.count().await.is_ok() { in_a_row + 1 } else { 0 };
        in_a_row == 10
    })
    .await;
}

#[tokio::test]
async fn retries_are_bounded_for_each_call_and_by_a_budget_for_all() {
    let bench = Bench::default();
    let server = bench.start().await;
    let lab = connect(client().retries(3), &[&server.url]);
    let fail = |kind| lab.fail(kind, "Away.".into());
    assert_eq!(
        (fault(fail(FaultKind::Internal).await).kind(), bench.calls()),
        (FaultKind::Internal, 1)
    );
    assert_eq!((fault(fail(FaultKind::Unavailable).await).message(), bench.calls()), ("Away.", 5));

    futures_util::future::join_all((0..500).map(|_| fail(FaultKind::Unavailable))).await;
    // Without a budget there would be 1,500 retries; with it, about 200 in any ten seconds.
    assert!((505..1500).contains(&bench.calls()), "{}", bench.calls());
}

/// Claims to keep receipts, and turns every call away as a server with no room does.
struct Full;

impl<T: Target> Advice<T> for Full {
    async fn around(&self, _: Call<T>, _: &impl Next<T>) -> Outcome<T> {
        Err(Fault::new(FaultKind::Overloaded, "Full.").into())
    }

    fn profile(&self) -> Profile {
        Profile::new("Full").provides(Concern::IDEMPOTENCY)
    }
}

#[tokio::test]
async fn a_lost_command_whose_retry_is_turned_away_is_not_said_to_have_failed() {
    let bench = Bench::default();
    let full = Weave::new().with(commands(), Full).over(&bench.handle()).unwrap();
    let full = Running::start(Server::new(&contract()).serve(&full).into_router().unwrap()).await;
    let server = bench.start().await;
    let relay = Relay::to(&server).await;
    relay.set(Mode::OneWay);
    let cut = async {
        eventually(async || bench.calls() > 0).await;
        relay.set(Mode::Cut);
    };
    let lab = connect(client().keyed_commands(), &[&relay.url, &full.url]);
    assert_eq!(fault(tokio::join!(lab.add(), cut).0).kind(), FaultKind::OutcomeUnknown);
    assert_eq!(fault(lab.add().await).kind(), FaultKind::Overloaded);
}
