//! The pages, as far as they can be tested without a browser. The rest is in `tests/browser`.

mod complaints;
mod demo;
mod guards;
mod layers;
mod refusals;
mod repeats;
mod web_tier;

use health_watcher_business::{Caller, Citizens, Complaint, Staff};
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tests::http::{Answer, Call, call};
use tests::samples::draft;
use tower_aspects::flow::{self, Token};
use tower_aspects::model::Id;

type Fields = Vec<(String, String)>;

/// One process, and a web tier.
async fn deployments() -> [Deployment; 2] {
    [
        Deployment::start(Engine::Memory, Reach::Local).await,
        Deployment::start(Engine::Memory, Reach::Remote).await,
    ]
}

async fn filed(site: &Deployment) -> Id<Complaint> {
    site.facades.citizens.file_complaint(draft("Ill after lunch.")).await.unwrap().id
}

async fn stored(site: &Deployment, id: Id<Complaint>) -> Complaint {
    flow::with(Caller::Operator, site.backend.facades.staff.get_complaint(id)).await.unwrap()
}

/// Someone who sends what a browser would.
struct Visitor {
    url: String,
    cookie: String,
}

impl Visitor {
    fn anonymous(url: &str) -> Self {
        Self { url: url.to_owned(), cookie: String::new() }
    }

    fn holding(url: &str, Token(token): &Token) -> Self {
        Self { url: url.to_owned(), cookie: format!("health_watcher_session={}", token.expose()) }
    }

    async fn employee(site: &Deployment, login: &str) -> Self {
        Self::holding(&site.url, &site.employee(login, true).await)
    }

    fn request(&self, method: &str, path: &str) -> Call {
        call(method, format!("{}{path}", self.url)).header("cookie", &self.cookie)
    }

    async fn get(&self, path: &str) -> Answer {
        self.request("GET", path).send().await
    }

    /// The hidden fields of the page at `path`.
    async fn form(&self, path: &str) -> Fields {
        hidden(&self.get(path).await)
    }

    fn posting(&self, path: &str, hidden: &Fields, typed: &[(&str, &str)]) -> Call {
        let mut body = form_urlencoded::Serializer::new(String::new());
        let body = body.extend_pairs(typed).extend_pairs(hidden).finish();
        self.request("POST", path).body("application/x-www-form-urlencoded", body)
    }

    async fn post(&self, path: &str, hidden: &Fields, typed: &[(&str, &str)]) -> Answer {
        self.posting(path, hidden, typed).send().await
    }
}

fn hidden(page: &Answer) -> Fields {
    let field = |input: &str| {
        let (name, rest) = input.split_once(r#"" value=""#).unwrap();
        (name.to_owned(), rest.split_once('"').unwrap().0.to_owned())
    };
    page.text.split(r#"<input type="hidden" name=""#).skip(1).map(field).collect()
}

#[track_caller]
fn assert_page(answer: &Answer, status: u16, texts: &[&str]) {
    assert_eq!(answer.status, status, "{}", answer.text);
    assert_eq!(answer.header("content-type"), Some("text/html; charset=utf-8"));
    for text in texts {
        assert!(answer.text.contains(text), "{text:?} is not in {}", answer.text);
    }
}

#[track_caller]
fn assert_redirect(answer: &Answer, address: &str) {
    assert_eq!((answer.status, answer.header("location")), (303, Some(address)), "{}", answer.text);
}

fn report(description: &str) -> [(&str, &str); 3] {
    [("description", description), ("address.street", "2 Well Street"), ("details", "special")]
}
