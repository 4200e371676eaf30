use std::net::IpAddr;
use std::time::Duration;

use tonic::Code;
use tower_aspects::flow::{self, Deadline, Flow, Peer, Token, TraceContext, WireValue};
use tower_aspects::pointcut::all;
use tower_aspects::{Load, TimeLimit, Weave};

use super::lab::{Bench, Lab, Tenant, client, connect, fault};
use super::network::{Mode, Relay, Running};

#[tokio::test]
async fn the_token_trace_load_level_deadline_and_own_values_cross_the_wire() {
    let server = Bench::default().start().await;
    let remote = connect(client().time_limit(Duration::from_secs(3600)), &[&server.url]);
    let bare = remote.observe().await.unwrap();
    assert_eq!((bare.token, bare.trace, bare.level, bare.tenant), (None, None, None, None));

    let weave =
        Weave::new().with(all(), TimeLimit(Duration::from_secs(200))).with(all(), Load::shallow());
    let (lab, trace) = (weave.over(&remote).unwrap(), TraceContext::root());
    let flow = Flow::current().with(Token("t0ken".into())).with(trace).with(Tenant("north".into()));
    let seen = flow.scope(lab.observe()).await.unwrap();
    assert_eq!(seen.token.as_deref(), Some("t0ken"));
    assert_eq!((seen.level.as_deref(), seen.tenant.as_deref()), (Some("0"), Some("north")));
    assert!(seen.seconds_left.unwrap() <= 200);
    let arrived = TraceContext::from_header(&seen.trace.unwrap()).unwrap().unwrap();
    assert!(arrived.trace_id() == trace.trace_id() && arrived != trace);
}

#[tokio::test]
async fn a_value_that_would_break_out_of_its_header_is_not_sent() {
    let bench = Bench::default();
    let server = bench.start().await;
    let lab = connect(client(), &[&server.url]);
    let refusal = fault(flow::with(Tenant("a\r\nauthorization: b".into()), lab.count()).await);
    assert!(refusal.message().contains("tenant") && bench.calls() == 0, "{refusal}");
}

#[tokio::test]
async fn a_forwarded_address_counts_only_from_a_trusted_web_tier() {
    let (web_tier, citizen): (IpAddr, IpAddr) = ([127, 0, 0, 1].into(), [192, 0, 2, 7].into());
    for (trusted, expected) in [(vec![], web_tier), (vec![web_tier], citizen)] {
        let server = Bench::default().server().behind(trusted.into_iter().collect());
        let server = Running::start(server.into_router().unwrap()).await;
        let seen = flow::with(Peer(citizen), connect(client(), &[&server.url]).observe()).await;
        assert_eq!(seen.unwrap().peer, Some(expected.to_string()));
    }
}

#[tokio::test]
async fn a_deadline_is_one_fault_whether_local_remote_or_the_servers_own() {
    let (bench, short) = (Bench::default(), Duration::from_millis(30));
    let server = bench.start().await;
    let strict = Running::start(bench.server().time_limit(short).into_router().unwrap()).await;
    let weave = Weave::new().with(all(), TimeLimit(short));
    for lab in [
        weave.over(&bench.handle()).unwrap(),
        weave.over(&connect(client(), &[&server.url])).unwrap(),
        connect(client().time_limit(short), &[&server.url]),
        connect(client(), &[&strict.url]),
    ] {
        assert_eq!(fault(lab.wait().await), Deadline::passed());
    }
}

#[tokio::test]
async fn grpc_timeout_stops_the_work_even_if_the_client_is_never_heard_from_again() {
    let bench = Bench::default();
    let server = bench.start().await;
    let relay = Relay::to(&server).await;
    let lab = connect(client().time_limit(Duration::from_secs(2)), &[&relay.url]);
    let silence = async {
        bench.0.entered.acquire().await.unwrap().forget();
        relay.set(Mode::Silent);
        bench.0.left.acquire().await.unwrap().forget();
    };
    let calling = async {
        loop {
            assert_eq!(fault(lab.wait().await), Deadline::passed());
        }
    };
    tokio::select! { () = silence => {}, () = calling => {} }

    let malformed = server.call("lab.v1.Lab/Count", &[("grpc-timeout", "soon")], &[]).await;
    assert_eq!(malformed.unwrap_err().code(), Code::InvalidArgument);
}

#[tokio::test]
async fn a_caller_that_goes_away_stops_the_work() {
    let bench = Bench::default();
    let server = bench.start().await;
    let lab = connect(client().time_limit(Duration::from_secs(3600)), &[&server.url]);
    tokio::select! {
        outcome = lab.wait() => panic!("{outcome:?}"),
        _ = bench.0.entered.acquire() => {}
    }
    tokio::time::timeout(Duration::from_secs(120), bench.0.left.acquire())
        .await
        .unwrap()
        .unwrap()
        .forget();
}
