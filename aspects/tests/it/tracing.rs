use std::io::Write;
use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;
use tower::ServiceBuilder;
use tower_aspects::flow::{self, TraceContext};
use tower_aspects::pointcut::all;
use tower_aspects::{Failure, HandleErrors, Trace, Weave};

use crate::fixture::*;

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

/// Global, because tracing caches per call site whether anyone listens. Each test finds its own
/// lines by their trace id.
static LOG: LazyLock<Log> = LazyLock::new(|| {
    let log = Log::default();
    let writer = log.clone();
    tracing_subscriber::fmt()
        .with_max_level(tracing::Level::DEBUG)
        .with_ansi(false)
        .with_writer(move || writer.clone())
        .init();
    log
});

async fn logged<R>(call: impl Future<Output = R>) -> (R, String) {
    let (log, context) = (&*LOG, TraceContext::root());
    let result = flow::with(context, call).await;
    let id = format!("{:032x}", context.trace_id());
    let text = String::from_utf8(log.0.lock().clone()).unwrap();
    (result, text.lines().filter(|line| line.contains(&id)).collect::<Vec<_>>().join("\n"))
}

#[tokio::test]
async fn the_span_shows_arguments_escaped_and_never_a_secret() {
    let shop = Weave::new().with(all(), Trace).around::<ShopFacade>(Counter::default()).unwrap();
    let (_, log) = logged(async {
        shop.sign_in(Login { name: "a\nb".into(), password: "hunter2".into() }).await
    })
    .await;
    assert!(
        log.contains("method=Shop::sign_in") && log.contains(r#"name: "a\nb", password: <secret>"#),
        "{log}"
    );
    assert!(!log.contains("hunter2"));
}

#[tokio::test]
async fn the_span_follows_the_call_to_another_task() {
    let spawning = ServiceBuilder::new()
        .buffer(4)
        .map_future(|future| async { tokio::spawn(future).await.unwrap() });
    let shop = Weave::new()
        .with(all(), Trace)
        .layer(all(), spawning)
        .around::<ShopFacade>(Counter::default())
        .unwrap();
    let (_, log) = logged(async { shop.list_slowly(0).await }).await;
    assert!(
        log.lines().any(|line| line.contains("Shop::list_slowly") && line.ends_with("awake")),
        "{log}"
    );
}

#[tokio::test]
async fn a_fault_is_logged_once_under_its_incident_id() {
    let weave = Weave::new()
        .with(all(), Trace)
        .with(all(), HandleErrors::default())
        .with(all(), HandleErrors::default());
    let shop = weave.around::<ShopFacade>(Counter::default()).unwrap();
    let (outcome, log) = logged(async { shop.buy("bomb".into()).await }).await;
    let error = outcome.unwrap_err();
    let lines: Vec<_> = log
        .lines()
        .filter(|line| line.contains(error.as_fault().unwrap().incident().unwrap()))
        .collect();
    assert!(matches!(lines[..], [line] if line.contains("the fuse was lit")), "{log}");
}
