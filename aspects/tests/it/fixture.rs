use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use tower_aspects::flow::{self, FlowValue};
use tower_aspects::model::{Annotation, Secret};
use tower_aspects::{
    Advice, Call, Failure, Fault, FaultKind, Model, Next, Outcome, Profile, Target, facade,
};

#[derive(Debug)]
pub struct Cost(pub u32);

impl Annotation for Cost {}

#[derive(Clone, Debug, PartialEq, Model, Failure, thiserror::Error)]
pub enum Error {
    #[error("{item} is sold out")]
    #[failure(conflict)]
    SoldOut { item: String },
    #[error(transparent)]
    #[failure(fault)]
    Fault(Fault),
}

#[derive(Clone, Model)]
pub struct Login {
    pub name: String,
    pub password: Secret,
}

#[facade]
pub trait Shop {
    /// Doubles.
    #[query]
    #[with(Cost(1))]
    async fn list_prices(&self, base: i32) -> Result<i32, Error>;

    /// Waits, and then says which label is in the flow.
    #[query]
    async fn list_slowly(&self, seconds: u32) -> Result<Option<String>, Error>;

    #[command]
    #[with(Cost(10))]
    async fn buy(&self, item: String) -> Result<u32, Error>;

    #[workflow]
    #[internal]
    async fn sign_in(&self, login: Login) -> Result<(), Error>;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label(pub &'static str);

impl FlowValue for Label {
    const FOLLOWS_SPAWN: bool = true;
}

#[derive(Clone, Default)]
pub struct Counter {
    pub bought: Arc<AtomicU32>,
}

impl Shop for Counter {
    async fn list_prices(&self, base: i32) -> Result<i32, Error> {
        Ok(base * 2)
    }

    async fn list_slowly(&self, seconds: u32) -> Result<Option<String>, Error> {
        tokio::time::sleep(Duration::from_secs(seconds.into())).await;
        tracing::info!("awake");
        Ok(flow::get::<Label>().map(|label| label.0.to_owned()))
    }

    async fn buy(&self, item: String) -> Result<u32, Error> {
        let attempt = self.bought.fetch_add(1, Ordering::SeqCst) + 1;
        match item.as_str() {
            "moon" => Err(Error::SoldOut { item }),
            "bomb" => panic!("the fuse was lit"),
            "flaky" if attempt < 3 => Err(Fault::new(FaultKind::Unavailable, "Away.").into()),
            _ => Ok(attempt),
        }
    }

    async fn sign_in(&self, _: Login) -> Result<(), Error> {
        Ok(())
    }
}

#[derive(Clone, Default)]
pub struct Journal(Arc<Mutex<Vec<String>>>);

impl Journal {
    pub fn note(&self, name: &'static str) -> Note {
        Note(name, self.clone())
    }

    pub fn take(&self) -> String {
        std::mem::take(&mut *self.0.lock()).join(" ")
    }
}

/// Writes down when a call enters and leaves it.
pub struct Note(&'static str, Journal);

impl<T: Target> Advice<T> for Note {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        self.1.0.lock().push(format!("<{}", self.0));
        let outcome = next.run(call).await;
        self.1.0.lock().push(format!("{}>", self.0));
        outcome
    }

    fn profile(&self) -> Profile {
        Profile::new(self.0)
    }
}
