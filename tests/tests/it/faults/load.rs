//! Clients that file, track and close complaints, and the audit of what they were promised.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use health_watcher::contract::contract;
use health_watcher_business::{Action, Complaint, Situation, Staff, StaffFacade};
use serde_json::{Value, json};
use tests::deployment::PASSWORD;
use tests::http::{Call, call};
use tests::samples::{draft, draft_json};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tower_aspects::flow::{self, Token};
use tower_aspects::model::Criteria;
use tower_aspects_distribution::grpc::Client;

use super::rig::{GENEROUS, eventually};

const CLIENTS: usize = 8;

/// What the clients were told.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    /// By description, which is unique.
    pub filed: BTreeMap<String, Promise>,
    /// Each request that failed: its status, or `None` if there was no answer, and what was said.
    pub failures: Vec<(Option<u16>, String)>,
}

#[derive(Clone, Debug)]
pub struct Promise {
    code: String,
    closed: bool,
}

struct Shared {
    url: String,
    token: Token,
    keyed: bool,
    stopping: AtomicBool,
    ledger: Mutex<Ledger>,
}

/// Clients at work. Each sends a request again until it succeeds.
pub struct Load {
    shared: Arc<Shared>,
    clients: JoinSet<()>,
    dice: fastrand::Rng,
}

impl Load {
    /// Every command has an idempotency key, so sending it again is safe.
    pub async fn keyed(url: &str) -> Self {
        Self::start(url, true).await
    }

    /// No command has a key, so the server alone must keep it from running twice.
    pub async fn bare(url: &str) -> Self {
        Self::start(url, false).await
    }

    async fn start(url: &str, keyed: bool) -> Self {
        let (token, url) = (sign_in(url).await, url.to_owned());
        let shared = Shared { url, token, keyed, stopping: false.into(), ledger: Mutex::default() };
        let shared = Arc::new(shared);
        let clients = (0..CLIENTS).map(|client| shared.clone().work(client)).collect();
        Self { shared, clients, dice: fastrand::Rng::with_seed(7) }
    }

    pub fn ledger(&self) -> Ledger {
        self.shared.ledger.lock().unwrap().clone()
    }

    /// Lets the clients file some more complaints, and returns at a random moment of their work.
    pub async fn run_a_while(&mut self) {
        let filed = || self.shared.ledger.lock().unwrap().filed.len();
        let goal = filed() + self.dice.usize(2 * CLIENTS..5 * CLIENTS);
        let _ = timeout(GENEROUS / 2, eventually("more are filed", async || filed() >= goal)).await;
        assert!(filed() >= goal, "the clients are stuck at {:?}", self.ledger().failures.last());
        sleep(Duration::from_micros(self.dice.u64(..20_000))).await;
    }

    /// Lets each client finish its complaint, and checks that the store has just what was promised.
    pub async fn audit(mut self) -> Ledger {
        self.run_a_while().await;
        self.shared.stopping.store(true, SeqCst);
        let finished = timeout(GENEROUS, self.clients.join_all()).await;
        let ledger = self.shared.ledger.lock().unwrap().clone();
        assert!(finished.is_ok(), "a client is stuck at {:?}", ledger.failures.last());
        let stored = ledger.check(&self.shared.url).await;
        assert_eq!(stored, ledger.filed.len(), "complaints are stored that nobody was told of");
        eprintln!("{stored} complaints are whole; {} requests failed", ledger.failures.len());
        ledger
    }
}

impl Shared {
    async fn work(self: Arc<Self>, client: usize) {
        for turn in (0..).take_while(|_| !self.stopping.load(SeqCst)) {
            let description = format!("complaint-{turn:06}-of-client-{client}");
            let post = |path: &str, body: &Value| {
                let post = call("POST", format!("{}{path}", self.url)).json(body);
                if self.keyed { post.header("idempotency-key", &description) } else { post }
            };
            let filed = self.insist(|| post("/api/complaints", &draft_json(&description))).await;
            let code = filed["code"].as_str().unwrap();
            let note = |closed| {
                let promise = Promise { code: code.to_owned(), closed };
                self.ledger.lock().unwrap().filed.insert(description.clone(), promise);
            };
            note(false);
            let seen = self.insist(|| call("GET", format!("{}/api/track/{code}", self.url))).await;
            assert_eq!(seen["description"], description);
            let close = format!("/api/complaints/{}/close", filed["id"]);
            self.insist(|| post(&close, &json!({"opinion": description})).token(&self.token)).await;
            note(true);
        }
    }

    async fn insist(&self, request: impl Fn() -> Call) -> Value {
        loop {
            let failure = match request().try_send().await {
                Ok(answer) if answer.status < 300 => return answer.json(),
                Ok(answer) => (Some(answer.status), answer.text),
                Err(error) => (None, format!("{error:#}")),
            };
            self.ledger.lock().unwrap().failures.push(failure);
            sleep(Duration::from_millis(50)).await;
        }
    }
}

impl Ledger {
    /// Checks that the server at `url` keeps every promise, and that each of its complaints is whole
    /// and there once. Returns how many it has.
    pub async fn check(&self, url: &str) -> usize {
        let mut stored = BTreeMap::new();
        for complaint in complaints(url).await {
            assert_whole(&complaint);
            let twin = stored.insert(complaint.description.clone(), complaint);
            assert_eq!(twin, None, "a complaint is stored twice");
        }
        for (description, promise) in &self.filed {
            let complaint = stored.get(description).unwrap_or_else(|| panic!("lost {description}"));
            assert_eq!(complaint.code.as_str(), promise.code);
            assert!(!promise.closed || complaint.situation == Situation::Closed, "{complaint:?}");
        }
        stored.len()
    }

    /// Checks that requests did fail, and only in this way.
    #[track_caller]
    pub fn assert_failed_only_with(&self, status: Option<u16>) {
        assert!(!self.failures.is_empty(), "the fault met no request");
        assert_eq!(self.failures.iter().find(|failure| failure.0 != status), None);
    }
}

fn assert_whole(complaint: &Complaint) {
    let sent = draft(&complaint.description);
    assert_eq!(
        (&complaint.address, &complaint.details, &complaint.reporter),
        (&sent.address, &sent.details, &sent.reporter)
    );
    let history = complaint.history.get().unwrap();
    let story: Vec<_> =
        history.iter().map(|entry| (entry.action, entry.field.as_deref())).collect();
    let closing = [(Action::Changed, Some("situation")), (Action::Changed, Some("opinion"))];
    let closed = complaint.situation == Situation::Closed;
    let expected = [&[(Action::Filed, None)][..], if closed { &closing[..] } else { &[] }].concat();
    assert_eq!(story, expected, "{complaint:?}");
    assert_eq!(complaint.opinion.get().unwrap(), &closed.then_some(sent.description));
    assert_eq!(complaint.closed_at.is_some(), closed);
}

pub async fn sign_in(url: &str) -> Token {
    let login = json!({"login": "admin", "password": PASSWORD});
    let answer = call("POST", format!("{url}/api/tokens")).json(&login).send().await;
    Token(answer.json()["token"].as_str().unwrap_or_else(|| panic!("{answer:?}")).into())
}

/// Every complaint with its history.
async fn complaints(url: &str) -> Vec<Complaint> {
    let client = Client::builder(&contract().unwrap()).keepalive(GENEROUS).connect([url]).unwrap();
    let (staff, token) = (client.handle::<StaffFacade>().unwrap(), sign_in(url).await);
    let (mut all, mut next) = (Vec::new(), Some(String::new()));
    while let Some(cursor) = next {
        let criteria = Criteria::new().page_size(500).cursor(&cursor);
        let page = flow::with(token.clone(), staff.list_complaints(criteria)).await.unwrap();
        all.extend(page.items);
        next = page.next_cursor;
    }
    all
}
