use std::sync::Arc;

use tower_aspects::Repository;
use tower_aspects::model::{Change, Criteria, Entity, Id, Page};
use tower_aspects::storage::Storage;

use crate::Error;

/// One of the guide's lists. `create` and `update` read the entity back, so that their reply holds
/// the related entities and not only their ids.
#[derive(Clone)]
pub struct Catalog<T: Entity> {
    pub(super) repository: Repository<T>,
}

impl<T: Entity> Catalog<T> {
    pub fn new(storage: &Arc<dyn Storage>) -> Self {
        Self { repository: Repository::new(storage.clone()) }
    }

    pub fn list(&self, criteria: Criteria<T>) -> Result<Page<T>, Error> {
        Ok(self.repository.page(criteria)?)
    }

    pub fn get(&self, id: Id<T>) -> Result<T, Error> {
        Ok(self.repository.get(id)?.into_inner())
    }

    pub fn create(&self, entity: T) -> Result<T, Error> {
        let id = self.repository.add(entity)?.id();
        self.get(id)
    }

    pub fn update(&self, change: &Change<T>) -> Result<T, Error> {
        self.repository.get(change.id())?.apply(change)?;
        self.get(change.id())
    }

    pub fn delete(&self, id: Id<T>) -> Result<(), Error> {
        Ok(self.repository.remove(self.repository.get(id)?)?)
    }
}
