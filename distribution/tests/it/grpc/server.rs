use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use prost::Message;
use tonic::Code;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus::{NotServing, Serving};
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;
use tonic_reflection::pb::v1::{ServerReflectionRequest, ServerReflectionResponse};
use tower::ServiceExt;
use tower_aspects::FaultKind;

use super::lab::{Bench, Lab, client, connect, fault};
use super::network::{Relay, Running};

#[tokio::test]
async fn both_versions_of_reflection_list_and_describe_the_services() {
    let server = Bench::default().start().await;
    for version in ["v1", "v1alpha"] {
        let ask = async |request| {
            let request =
                ServerReflectionRequest { host: String::new(), message_request: Some(request) };
            let path = format!("grpc.reflection.{version}.ServerReflection/ServerReflectionInfo");
            let answer = server.call(&path, &[], &request.encode_to_vec()).await.unwrap();
            ServerReflectionResponse::decode(&*answer).unwrap().message_response.unwrap()
        };
        let MessageResponse::ListServicesResponse(list) =
            ask(MessageRequest::ListServices(String::new())).await
        else {
            panic!()
        };
        let names: Vec<_> = list.service.iter().map(|service| &*service.name).collect();
        assert_eq!(names, ["lab.v1.Lab", "grpc.health.v1.Health"]);

        let mut pool = prost_reflect::DescriptorPool::new();
        let import = MessageRequest::FileByFilename("google/protobuf/timestamp.proto".into());
        for request in [import, MessageRequest::FileContainingSymbol("lab.v1.Lab".into())] {
            let MessageResponse::FileDescriptorResponse(files) = ask(request).await else {
                panic!()
            };
            pool.decode_file_descriptor_proto(&*files.file_descriptor_proto[0]).unwrap();
        }
        assert!(
            pool.get_service_by_name("lab.v1.Lab")
                .unwrap()
                .methods()
                .any(|method| method.name() == "AddSecretly")
        );
    }
}

#[tokio::test]
async fn health_follows_its_probe_and_a_watch_does_not_hold_up_shutdown() {
    let ready = Arc::new(AtomicBool::new(true));
    let probe = Arc::clone(&ready);
    let server = Bench::default().server().health(move || std::future::ready(probe.load(SeqCst)));
    let server = Running::start(server.into_router().unwrap()).await;
    let mut health = HealthClient::new(server.channel().await);
    let of = |service: &str| HealthCheckRequest { service: service.to_owned() };
    assert_eq!(health.check(of("other.Service")).await.unwrap_err().code(), Code::NotFound);

    let mut watch = health.watch(of("")).await.unwrap().into_inner();
    for (is_ready, status) in [(true, Serving), (false, NotServing), (true, Serving)] {
        ready.store(is_ready, SeqCst);
        assert_eq!(health.check(of("lab.v1.Lab")).await.unwrap().get_ref().status(), status);
        assert_eq!(watch.message().await.unwrap().unwrap().status(), status);
    }
    let stopped = server.stop();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), NotServing);
    assert!(watch.message().await.unwrap().is_none());
    stopped.await.unwrap();
}

#[tokio::test]
async fn an_internal_method_is_neither_described_nor_served() {
    let server = Bench::default().start().await;
    assert!(!super::lab::contract().proto().contains("Private"));
    assert_eq!(
        server.call("lab.v1.Lab/Private", &[], &[]).await.unwrap_err().code(),
        Code::Unimplemented
    );
    assert_eq!(
        fault(connect(client(), &[&server.url]).private().await).kind(),
        FaultKind::Unsupported
    );
}

#[tokio::test]
async fn only_a_post_of_grpc_reaches_a_method() {
    let bench = Bench::default();
    for (method, content_type, status) in
        [("POST", "text/plain", 415), ("GET", "application/grpc", 405)]
    {
        let request = http::Request::builder()
            .method(method)
            .uri("/lab.v1.Lab/Add")
            .header("content-type", content_type);
        let request = request.body(axum::body::Body::from(vec![0; 5])).unwrap();
        let response = bench.server().into_router().unwrap().oneshot(request).await.unwrap();
        assert_eq!((response.status().as_u16(), bench.calls()), (status, 0));
    }
}

#[tokio::test]
async fn a_server_without_the_service_is_told_from_one_that_is_away() {
    let server = Running::start(axum::Router::new()).await;
    assert_eq!(fault(connect(client(), &[&server.url]).add().await).kind(), FaultKind::Unsupported);
}

#[tokio::test]
async fn large_messages_are_compressed_both_ways_on_request() {
    let server = Bench::default().start().await;
    let text = "squeeze ".repeat(20_000);
    for (builder, expected) in [(client(), 320_000..usize::MAX), (client().compressed(), 0..10_000)]
    {
        let relay = Relay::to(&server).await;
        assert_eq!(connect(builder, &[&relay.url]).repeat(text.clone(), 1).await.unwrap(), text);
        assert!(expected.contains(&relay.bytes.load(SeqCst)));
    }
}

#[tokio::test]
async fn the_services_mount_in_a_tonic_server_beside_its_own() {
    let ours = Bench::default().server().without_standard_services().into_router().unwrap();
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("http://{}", incoming.local_addr().unwrap());
    let (_, theirs) = tonic_health::server::health_reporter();
    let server =
        tonic::transport::Server::builder().add_routes(Routes::from(ours)).add_service(theirs);
    tokio::spawn(server.serve_with_incoming(incoming));
    let client = client().connect([url]).unwrap();
    assert_eq!(client.handle::<super::lab::LabFacade>().unwrap().add().await, Ok(1));
    assert!(client.is_ready().await);
}
