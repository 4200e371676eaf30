use tower_aspects::FaultKind;

use super::lab::{Bench, Lab, client, connect, fault};
use super::network::{Running, loopback};

/// A certificate for the loopback address, and its key.
fn identity() -> (String, String) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    (made.cert.pem(), made.signing_key.serialize_pem())
}

#[tokio::test]
async fn only_a_client_that_trusts_the_certificate_gets_through() {
    let ((certificate, key), bench) = (identity(), Bench::default());
    let listener = loopback().await.tls(certificate.as_bytes(), key.as_bytes()).unwrap();
    let server = Running::on(listener, bench.server().into_router().unwrap());

    let stranger = connect(client().certificate_authority(identity().0), &[&server.url]);
    let refusal = fault(stranger.add().await);
    assert!(
        refusal.kind() == FaultKind::Unavailable && format!("{refusal:?}").contains("certificate"),
        "{refusal:?}"
    );
    assert!(connect(client(), &[&server.url.replace("https", "http")]).count().await.is_err());
    assert_eq!(
        connect(client().certificate_authority(certificate), &[&server.url]).add().await,
        Ok(1)
    );
}

#[tokio::test]
async fn a_wrong_certificate_or_key_is_refused_with_the_cause() {
    let (certificate, key) = identity();
    for (certificate, key, cause) in [
        (&key, &key, "not a certificate"),
        (&certificate, &certificate, "private key"),
        (&certificate, &identity().1, "do not fit"),
    ] {
        let refusal = loopback().await.tls(certificate.as_bytes(), key.as_bytes()).err().unwrap();
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
}
