use std::marker::PhantomData;
use std::sync::Arc;

use crate::data::flush::{flush, insert};
use crate::data::load_level::LoadLevel;
use crate::data::projection::Projection;
use crate::data::storage::{Row, Select, Storage};
use crate::data::tracked::Tracked;
use crate::fault::{Fault, FaultKind};
use crate::model::query::{
    DEFAULT_PAGE_SIZE, Group, GroupBy, Grouping, MAX_PAGE_SIZE, Position, Query,
};
use crate::model::reflect::{Described, Object, Record, Slot};
use crate::model::{Criteria, Entity, Id, Model, Page};

/// The entities of type `T`, as business code sees them.
///
/// There is no `save`: [`Tracked::edit`] is enough. Every method sees the edits that the call has
/// made so far.
pub struct Repository<T> {
    storage: Arc<dyn Storage>,
    entity: PhantomData<fn() -> T>,
}

impl<T> Clone for Repository<T> {
    fn clone(&self) -> Self {
        Self { storage: self.storage.clone(), entity: PhantomData }
    }
}

impl<T: Entity> Repository<T> {
    /// The `T`s in `storage`.
    pub fn new(storage: Arc<dyn Storage>) -> Self {
        Self { storage, entity: PhantomData }
    }

    /// The entity with this id, or a fault of kind `NotFound`.
    pub fn get(&self, id: Id<T>) -> Result<Tracked<T>, Fault> {
        self.find(id)?.ok_or_else(|| {
            let noun = T::RECORD.label().to_lowercase();
            Fault::new(FaultKind::NotFound, format!("There is no {noun} {id}."))
        })
    }

    /// The entity with this id, if there is one.
    pub fn find(&self, id: Id<T>) -> Result<Option<Tracked<T>>, Fault> {
        flush()?;
        let level = LoadLevel::current();
        let mut found = self.storage.get(T::RECORD, id.get(), &level)?;
        found.iter_mut().for_each(|entity| level.explain(Slot::Record(&mut **entity)));
        found.map(|entity| self.track(entity)).transpose()
    }

    /// The first match, if there is one.
    pub fn first(&self, criteria: impl Into<Criteria<T>>) -> Result<Option<Tracked<T>>, Fault> {
        let mut rows = select(&*self.storage, T::RECORD, criteria.into().query(), Some(1), None)?;
        rows.pop().map(|row| self.track(row.entity)).transpose()
    }

    /// Some fields of the first match, of which no others are read.
    ///
    /// Each field of `P` has the name and the type of one of the entity's, or the build fails. A
    /// `Deferred<V>` may be named as `V`, and is loaded whatever the load level.
    pub fn first_as<P: Model + Object>(
        &self,
        criteria: impl Into<Criteria<T>>,
    ) -> Result<Option<P>, Fault> {
        flush()?;
        let criteria = criteria.into();
        let rows = self.storage.select(&Select {
            entity: T::RECORD,
            filters: &criteria.query().filters,
            order: &criteria.query().total_order(&T::RECORD),
            after: None,
            offset: 0,
            limit: Some(1),
            level: &LoadLevel::DEEP,
            only: Some(Projection::<T, P>::SOURCES),
            keys: false,
        })?;
        rows.first().map(|row| Projection::<T, P>::of(&*row.entity)).transpose()
    }

    /// Every match, whatever page the criteria name. For sets known to be small.
    pub fn all(&self, criteria: impl Into<Criteria<T>>) -> Result<Vec<Tracked<T>>, Fault> {
        let rows = select(&*self.storage, T::RECORD, criteria.into().query(), None, None)?;
        rows.into_iter().map(|row| self.track(row.entity)).collect()
    }

    /// The page of matches that the criteria name.
    pub fn page(&self, criteria: impl Into<Criteria<T>>) -> Result<Page<T>, Fault> {
        let mut rows = page(&*self.storage, T::RECORD, criteria.into().query())?;
        let items = std::mem::take(&mut rows.items).into_iter().map(|row| typed(row.entity));
        let mut page = Page::new(items.collect::<Result<_, _>>()?);
        (page.current_page, page.next_cursor) = (rows.current_page, rows.next_cursor);
        (page.total_items, page.total_pages) = (rows.total_items, rows.total_pages);
        Ok(page)
    }

    /// The id of every match, in order, whatever page the criteria name.
    ///
    /// To read many rows in an order that no index has, sort once with this and then fetch by id.
    /// Reading them page by page would sort all of them again for each page.
    ///
    /// ```
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/builtin/library.doctest"));
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> anyhow::Result<()> {
    /// # let (store, id) = store_with_copies(3).await?;
    /// let books = store.repository::<Book>();
    /// let in_stock = async move { books.ids(Book::COPIES.gt(0)) };
    /// assert_eq!(Transaction::read_only(&store).run(in_stock).await?, [id]);
    /// # Ok(()) }
    /// ```
    pub fn ids(&self, criteria: impl Into<Criteria<T>>) -> Result<Vec<Id<T>>, Fault> {
        flush()?;
        let criteria = criteria.into();
        let ids = self.storage.ids(&Select {
            entity: T::RECORD,
            filters: &criteria.query().filters,
            order: &criteria.query().total_order(&T::RECORD),
            after: None,
            offset: 0,
            limit: None,
            level: &LoadLevel::SHALLOW,
            only: None,
            keys: false,
        })?;
        Ok(ids.into_iter().map(Id::new).collect())
    }

    /// How many match.
    pub fn count(&self, criteria: impl Into<Criteria<T>>) -> Result<u64, Fault> {
        flush()?;
        self.storage.count(T::RECORD, &criteria.into().query().filters)
    }

    /// Counts the matches by their keys, in the store, and keeps the groups of `at_least` rows.
    pub fn groups(
        &self,
        criteria: impl Into<Criteria<T>>,
        by: impl IntoIterator<Item = GroupBy<T>>,
        at_least: u64,
    ) -> Result<Vec<Group>, Fault> {
        flush()?;
        let by: Vec<_> = by.into_iter().map(Grouping::from).collect();
        self.storage.groups(T::RECORD, &criteria.into().query().filters, &by, at_least)
    }

    /// Stores a new entity and returns it with its id. The id and version it came with are ignored.
    pub fn add(&self, mut entity: T) -> Result<Tracked<T>, Fault> {
        insert(&*self.storage, &mut [&mut entity])?;
        Ok(Tracked::stored(entity, &self.storage))
    }

    /// Stores many new entities in few statements, and gives each its id.
    pub fn add_all(&self, entities: &mut [T]) -> Result<(), Fault> {
        let mut objects: Vec<_> =
            entities.iter_mut().map(|entity| entity as &mut dyn Object).collect();
        insert(&*self.storage, &mut objects)
    }

    /// Removes an entity, unless another refers to it or it has changed since it was loaded.
    pub fn remove(&self, entity: Tracked<T>) -> Result<(), Fault> {
        flush()?;
        self.storage.delete(&*entity)
    }

    pub(crate) fn storage(&self) -> &dyn Storage {
        &*self.storage
    }

    fn track(&self, entity: Box<dyn Object>) -> Result<Tracked<T>, Fault> {
        Ok(Tracked::stored(typed(entity)?, &self.storage))
    }
}

fn typed<T: Entity>(entity: Box<dyn Object>) -> Result<T, Fault> {
    entity
        .downcast()
        .ok_or_else(|| Fault::internal(anyhow::anyhow!("the store returned no {}", T::RECORD.name)))
}

/// `offset` is given when a page is read, which also needs the cursor and the rows' keys.
fn select(
    storage: &dyn Storage,
    entity: Described<Record>,
    query: &Query,
    limit: Option<u32>,
    offset: Option<u64>,
) -> Result<Vec<Row>, Fault> {
    flush()?;
    let level = LoadLevel::current();
    let after = if offset.is_some() { query.keys_after(entity)? } else { None };
    let mut rows = storage.select(&Select {
        entity,
        filters: &query.filters,
        order: &query.total_order(&entity),
        after: after.as_deref(),
        offset: offset.unwrap_or(0),
        limit,
        level: &level,
        only: None,
        keys: offset.is_some(),
    })?;
    rows.iter_mut().for_each(|row| level.explain(Slot::Record(&mut *row.entity)));
    Ok(rows)
}

fn page(
    storage: &dyn Storage,
    entity: Described<Record>,
    query: &Query,
) -> Result<Page<Row>, Fault> {
    let size = query.size.unwrap_or(DEFAULT_PAGE_SIZE);
    if !(1..=MAX_PAGE_SIZE).contains(&size) {
        return Err(Fault::new(
            FaultKind::Unreadable,
            format!("pageSize must be from 1 to {MAX_PAGE_SIZE}."),
        ));
    }
    let number = match query.position {
        Position::Number(number) => Some(number),
        Position::Cursor(_) => None,
    };
    let offset = number.unwrap_or(0).saturating_mul(size.into()).min(i64::MAX as u64 / 2);
    // One row more than the page shows whether another page follows.
    let mut page = Page::new(select(storage, entity, query, Some(size + 1), Some(offset))?);
    if page.items.len() > size as usize {
        page.items.pop();
        page.next_cursor = page.items.last().map(|last| query.cursor_after(entity, &last.keys));
    }
    if number.is_some() {
        let is_last = page.next_cursor.is_none() && (offset == 0 || !page.items.is_empty());
        let total = if is_last {
            offset + page.items.len() as u64
        } else {
            storage.count(entity, &query.filters)?
        };
        (page.current_page, page.total_items) = (number, Some(total));
        page.total_pages = Some(total.div_ceil(size.into()));
    }
    Ok(page)
}
