//! Which call a key names, and which repeats it recognises.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use health_watcher_business::{Citizens, CitizensFacade, Filed};
use sha2::{Digest, Sha256};
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tests::http::call;
use tests::samples::{draft, draft_json};
use tower_aspects::flow::{self, IdempotencyKey};
use tower_aspects::model::Timestamp;
use tower_aspects::pointcut::all;
use tower_aspects::weave::Implements;
use tower_aspects::{Facade, Fault, FaultKind, Handle, Idempotent, Model, Receipt, Weave, facade};
use tower_aspects_persistence::{Store, Transaction};

const KEY: &str = "0123456789abcdef";

async fn keyed<F: Future>(key: &str, call: F) -> F::Output {
    flow::with(IdempotencyKey::new(key).unwrap(), call).await
}

#[facade]
trait Errand {
    /// Files four times: twice with the key that it inherits, then with one of its own, once here
    /// and once in a task.
    #[workflow]
    async fn file_repeatedly(&self) -> Result<Vec<Filed>, Fault>;
}

struct Messenger(Handle<CitizensFacade>);

impl Errand for Messenger {
    async fn file_repeatedly(&self) -> Result<Vec<Filed>, Fault> {
        let file = || {
            let citizens = self.0.clone();
            async move { citizens.file_complaint(draft("Mould.")).await.unwrap() }
        };
        let own = "the-key-of-one-step";
        let spawned = flow::spawn(keyed(own, file())).await.unwrap();
        Ok(vec![file().await, file().await, keyed(own, file()).await, spawned])
    }
}

#[tokio::test]
async fn only_an_inherited_key_is_ignored_on_a_local_handle_and_on_a_remote_one() {
    for reach in [Reach::Local, Reach::Remote] {
        let site = Deployment::start(Engine::Memory, reach).await;
        let errand = Weave::new().around::<ErrandFacade>(Messenger(site.facades.citizens.clone()));
        let filed = keyed(KEY, errand.unwrap().file_repeatedly()).await.unwrap();
        assert_eq!(Vec::from_iter(filed.iter().map(|one| one.id.get())), [2, 3, 1, 1], "{reach:?}");
    }
}

#[tokio::test]
async fn a_key_with_and_without_quotes_files_one_complaint() {
    let site = Deployment::start(Engine::Memory, Reach::Local).await;
    for key in [KEY.to_owned(), format!("\"{KEY}\"")] {
        let filing = call("POST", format!("{}/api/complaints", site.url));
        let answer =
            filing.header("idempotency-key", &key).json(&draft_json("Mould.")).send().await;
        assert_eq!(answer.json()["id"], 1, "{key}");
    }
}

/// Counts the calls that really run.
#[derive(Clone, Default)]
struct Till(Arc<AtomicU32>);

/// The facade `Shop`, as a release with this `Order` has it.
macro_rules! release {
    ($module:ident { $($field:ident: $type:ty),* }) => {
        mod $module {
            use super::*;

            #[derive(Clone, Default, Model)]
            pub struct Order { $(pub $field: $type),* }

            #[facade]
            pub trait Shop {
                #[command]
                async fn buy(&self, order: Order) -> Result<u32, Fault>;
            }

            impl Shop for Till {
                async fn buy(&self, _order: Order) -> Result<u32, Fault> {
                    Ok(self.0.fetch_add(1, Ordering::Relaxed) + 1)
                }
            }
        }
    };
}

release!(earlier { item: String, count: u32 });
release!(later { notes: Option<Vec<String>>, count: u32, item: String, extras: Vec<String> });

fn idempotent<F: Facade>(store: &Store, till: impl Implements<F>) -> Handle<F> {
    let weave = Weave::new().with(all(), Transaction::read_write(store));
    weave.with(all(), Idempotent::new(store.repository())).around(till).unwrap()
}

#[tokio::test]
async fn a_repeat_gets_the_first_reply_after_its_type_has_gained_optional_fields() {
    let (store, till) = (Store::memory(), Till::default());
    let shop = idempotent::<earlier::ShopFacade>(&store, till.clone());
    let order = earlier::Order { item: "tea".into(), count: 2 };
    assert_eq!(keyed(KEY, earlier::Shop::buy(&shop, order)).await, Ok(1));

    let shop = idempotent::<later::ShopFacade>(&store, till);
    let order = later::Order { item: "tea".into(), count: 2, ..Default::default() };
    assert_eq!(keyed(KEY, later::Shop::buy(&shop, order.clone())).await, Ok(1));
    let other = later::Order { notes: Some(Vec::new()), ..order };
    let refusal = keyed(KEY, later::Shop::buy(&shop, other)).await.unwrap_err();
    assert_eq!(refusal.kind(), FaultKind::Invalid);
}

#[tokio::test]
async fn a_receipt_that_the_first_release_kept_under_a_quoted_key_is_still_found() {
    let digest = |parts: &[&str]| -> String {
        let add = |hash: Sha256, part: &&str| {
            hash.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
        };
        parts
            .iter()
            .fold(Sha256::new(), add)
            .finalize()
            .iter()
            .map(|b| format!("{b:02x}"))
            .collect()
    };
    let (store, quoted, mut receipt) = (Store::memory(), format!("\"{KEY}\""), Receipt::blank());
    receipt.key = digest(&["", "Shop", "buy", &quoted]);
    receipt.fingerprint = digest(&[&quoted, r#"{"order":{"item":"tea","count":2}}"#]);
    (receipt.reply, receipt.expires_at) = (r#"{"buy":{"result":7}}"#.into(), Timestamp::MAX);
    let receipts = store.repository();
    Transaction::read_write(&store).run(async move { receipts.add(receipt) }).await.unwrap();

    let shop = idempotent::<earlier::ShopFacade>(&store, Till::default());
    let order = earlier::Order { item: "tea".into(), count: 2 };
    assert_eq!(keyed(KEY, earlier::Shop::buy(&shop, order)).await, Ok(7));
}
