use std::convert::Infallible;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::Request;
use futures_util::future::join_all;
use futures_util::{FutureExt, stream};
use tempfile::TempDir;
use tower::ServiceExt;

struct Shop {
    app: Router,
    _directory: TempDir,
}

impl Shop {
    async fn open() -> Self {
        let directory = TempDir::new().unwrap();
        let app = crate::app(directory.path().join("shop.db").to_str().unwrap()).await.unwrap();
        Self { app, _directory: directory }
    }

    async fn send(&self, request: Request) -> (u16, String) {
        let Ok(response) = self.app.clone().oneshot(request).await;
        let status = response.status().as_u16();
        let body = axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap();
        (status, String::from_utf8(body.into()).unwrap())
    }

    async fn post(&self, body: Body) -> (u16, String) {
        let request = Request::post("/orders").header("content-type", "application/json");
        self.send(request.body(body).unwrap()).await
    }

    async fn order(&self, items: &[&str]) -> (u16, String) {
        self.post(format!(r#"{{"customer": "Workshop", "items": {items:?}}}"#).into()).await
    }

    async fn stock(&self) -> String {
        self.send(Request::get("/stock").body(Body::empty()).unwrap()).await.1
    }
}

#[tokio::test]
async fn an_order_that_is_refused_half_way_takes_nothing() {
    let shop = Shop::open().await;
    let (status, problem) = shop.order(&["bolt", "washer"]).await;
    assert!(status == 409 && problem.contains("There is no washer left."), "{status} {problem}");
    assert_eq!(shop.order(&["nut"]).await, (200, "1".into()));
    assert_eq!(shop.stock().await, r#"[["bolt",10],["nut",9]]"#);
}

#[tokio::test]
async fn orders_that_come_together_are_each_filled_whole_or_not_at_all() {
    let shop = Shop::open().await;
    let answers = join_all((0..32).map(|_| shop.order(&["nut", "bolt", "bolt", "bolt"]))).await;
    let count = |status| answers.iter().filter(|answer| answer.0 == status).count();
    assert_eq!([count(200), count(409)], [3, 29]);
    assert_eq!(shop.stock().await, r#"[["bolt",1],["nut",7]]"#);
}

#[tokio::test]
async fn a_slow_upload_keeps_no_other_order_waiting() {
    let shop = Shop::open().await;
    let endless = Body::from_stream(stream::pending::<Result<Bytes, Infallible>>());
    let mut slow = Box::pin(shop.post(endless));
    assert_eq!((&mut slow).now_or_never(), None);
    assert_eq!(shop.order(&["nut"]).await.0, 200);
    assert_eq!(slow.now_or_never(), None);
}

#[tokio::test]
async fn a_body_that_is_unreadable_or_too_large_is_refused_as_axum_would() {
    let shop = Shop::open().await;
    assert_eq!(shop.post("{".into()).await.0, 400);
    assert_eq!(shop.post(vec![b' '; 3 << 20].into()).await.0, 413);
}
