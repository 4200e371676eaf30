use parking_lot::Mutex;
use tower_aspects::model::{Change, Criteria, Entity, Id, Page, Secret};
use tower_aspects::pointcut::{all, named};
use tower_aspects::{Failure, Fault, Handle, Model, ValidateArguments, Weave, facade};
use tower_aspects_distribution::rest::Api;

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
pub struct Product {
    #[model(filter, sort)]
    pub id: Id<Product>,
    pub version: u32,
    /// What it is called.
    #[model(editable, filter, sort)]
    #[facet(min_length = 1, max_length = 20)]
    pub name: String,
    #[model(editable, filter)]
    #[facet(min = 1)]
    pub price: u32,
    pub added_at: Option<tower_aspects::model::Timestamp>,
    #[model(filter)]
    pub sold_at: Option<tower_aspects::model::Timestamp>,
}

#[derive(Clone, Debug, Model, Failure, thiserror::Error)]
pub enum Error {
    #[error("Only {left} are left.")]
    #[failure(conflict)]
    SoldOut { left: u32 },
    #[error(transparent)]
    #[failure(fault)]
    Fault(Fault),
}

#[facade]
pub trait Shop {
    /// Lists products.
    #[query]
    async fn list(
        &self,
        tags: Vec<String>,
        shelf: Option<u8>,
        criteria: Criteria<Product>,
    ) -> Result<Page<String>, Error>;
    #[query]
    async fn find(&self, id: Id<Product>) -> Result<Option<Product>, Error>;
    #[command]
    async fn add(&self, product: Product) -> Result<Product, Error>;
    #[command]
    async fn add_many(&self, product: Product, copies: u8) -> Result<(), Error>;
    #[command]
    async fn update(&self, change: Change<Product>) -> Result<Product, Error>;
    #[command]
    async fn remove(&self, id: Id<Product>) -> Result<(), Error>;
    #[command]
    async fn sell(
        &self,
        product_id: Id<Product>,
        #[facet(default = 1)] count: u32,
    ) -> Result<u32, Error>;
    #[query]
    async fn unlock(&self, password: Secret) -> Result<Secret, Error>;
    #[query]
    #[internal]
    async fn audit(&self) -> Result<(), Error>;
}

/// A shelf with room for one product.
#[derive(Default)]
struct Shelf(Mutex<Option<Product>>);

impl Shop for Shelf {
    /// Answers with what it was asked.
    async fn list(
        &self,
        tags: Vec<String>,
        shelf: Option<u8>,
        criteria: Criteria<Product>,
    ) -> Result<Page<String>, Error> {
        let pairs = criteria.query().pairs(Product::RECORD).map_err(Fault::from)?;
        let pairs = pairs.into_iter().map(|(name, text)| format!("{name}={text}"));
        Ok(Page::new(
            tags.into_iter().chain(shelf.map(|shelf| shelf.to_string())).chain(pairs).collect(),
        ))
    }

    async fn find(&self, id: Id<Product>) -> Result<Option<Product>, Error> {
        Ok(self.0.lock().clone().filter(|product| product.id == id))
    }

    async fn add(&self, product: Product) -> Result<Product, Error> {
        Ok(self.0.lock().insert(Product { id: Id::new(7), version: 1, ..product }).clone())
    }

    async fn add_many(&self, product: Product, _copies: u8) -> Result<(), Error> {
        self.add(product).await.map(drop)
    }

    async fn update(&self, change: Change<Product>) -> Result<Product, Error> {
        let mut product = self.find(change.id()).await?.unwrap();
        change.apply(&mut product).map_err(Fault::from)?;
        Ok(product)
    }

    async fn remove(&self, id: Id<Product>) -> Result<(), Error> {
        self.0.lock().take_if(|product| product.id == id);
        Ok(())
    }

    async fn sell(&self, _product_id: Id<Product>, count: u32) -> Result<u32, Error> {
        3_u32.checked_sub(count).ok_or(Error::SoldOut { left: 3 })
    }

    async fn unlock(&self, password: Secret) -> Result<Secret, Error> {
        Ok(password)
    }

    async fn audit(&self) -> Result<(), Error> {
        Ok(())
    }
}

pub fn handle() -> Handle<ShopFacade> {
    Weave::new().with(all(), ValidateArguments).around(Shelf::default()).unwrap()
}

pub fn table() -> Api {
    Api::new("Shop", "2")
        .docs("/v2/docs", "/v2/openapi.json")
        .authenticated(named("remove"))
        .idempotent(named("sell"))
        .list("/products", ShopFacade::LIST)
        .create("/products", ShopFacade::ADD)
        .get("/products/{id}", ShopFacade::FIND)
        .patch("/products/{id}", ShopFacade::UPDATE)
        .delete("/products/{id}", ShopFacade::REMOVE)
        .action("/products/{productId}/sell", ShopFacade::SELL)
        .action("/batches", ShopFacade::ADD_MANY)
        .action("/unlock", ShopFacade::UNLOCK)
}
