use tower_aspects::Metrics;
use tower_aspects::weave::Report;
use tower_aspects_distribution::grpc::Client;
use tower_aspects_persistence::Store;

use super::Settings;
use crate::facades::Facades;
use crate::{contract, storage};

/// Where the records are.
#[derive(Clone)]
pub enum Location {
    /// A SQLite file, a `postgres://` URL or `memory`.
    Database(String),
    /// The URLs of servers that share one database.
    Remote(Vec<String>),
}

/// The woven facades, and what stands behind them.
#[derive(Clone)]
pub struct Backend {
    /// The facades.
    pub facades: Facades,
    /// The store, unless it is behind another server.
    pub store: Option<Store>,
    /// The calls so far.
    pub metrics: Metrics,
    client: Option<Client>,
    vault: Option<Report>,
}

impl Backend {
    /// Opens and migrates a database, or prepares to call other servers.
    pub async fn open(location: &Location, settings: &Settings) -> anyhow::Result<Self> {
        let metrics = Metrics::default();
        match location {
            Location::Database(database) => {
                let store = storage::open(database, super::cache()).await?;
                let (facades, vault) = super::local(&store, settings, &metrics)?;
                let vault = Some(vault.report().clone());
                Ok(Self { facades, store: Some(store), metrics, client: None, vault })
            }
            Location::Remote(urls) => {
                let client =
                    Client::builder(&contract::contract()?).keyed_commands().connect(urls)?;
                let facades = super::remote(&client, settings, &metrics)?;
                Ok(Self { facades, store: None, metrics, client: Some(client), vault: None })
            }
        }
    }

    /// What is woven on each facade in this process.
    pub fn reports(&self) -> Vec<Report> {
        let Facades { citizens, staff, guide } = &self.facades;
        let public = [citizens.report(), staff.report(), guide.report()];
        public.into_iter().chain(&self.vault).cloned().collect()
    }

    /// Whether the store answers, here or behind any of the other servers.
    pub async fn is_ready(&self) -> bool {
        match (&self.store, &self.client) {
            (Some(store), _) => store.ready().await.is_ok(),
            (None, Some(client)) => client.is_ready().await,
            (None, None) => false,
        }
    }

    /// Finishes the calls under way, and closes the store.
    pub async fn close(&self) {
        if let Some(store) = &self.store {
            store.close().await;
        }
    }
}
