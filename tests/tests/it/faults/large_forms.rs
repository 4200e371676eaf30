//! Forms whose echo would take far more memory than they do.

use futures_util::future::join_all;
use tests::http::call;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::rig::{connect, serve_after, status};

const FORM: &str = "application/x-www-form-urlencoded";

#[tokio::test]
async fn forty_reports_of_two_megabytes_of_quotes_get_small_refusals_under_a_memory_cap() {
    let server = serve_after("ulimit -d 1048576", "memory");
    let body = format!("details=special&description={}", "\"".repeat(1_900_000));
    let length = body.len();
    let head = format!(
        "POST /report HTTP/1.1\r\nhost: test\r\ncontent-type: {FORM}\r\ncontent-length: {length}\r\n\r\n"
    );
    // Each client reads only the status, and stays connected.
    let clients = join_all((0..40).map(async |_| {
        let (mut stream, mut status) = (connect(&server).await.unwrap(), [0; 12]);
        stream.write_all(head.as_bytes()).await.unwrap();
        stream.write_all(body.as_bytes()).await.unwrap();
        stream.read_exact(&mut status).await.unwrap();
        assert_eq!(str::from_utf8(&status), Ok("HTTP/1.1 422"));
        stream
    }));
    let _clients = clients.await;
    let refusal = call("POST", format!("{}/report", server.url)).body(FORM, &*body).send().await;
    assert!(refusal.text.len() < 16 << 10, "{} bytes", refusal.text.len());
    assert!(refusal.text.contains("It has 1900000, so cut 1896000."));
    assert_eq!(status(&server, "/report").await, 200);
}
