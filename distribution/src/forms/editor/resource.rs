//! One entity type of the editor. Its type and its facade's are erased, so the pages compile once.

use futures_util::future::BoxFuture;
use tower_aspects::model::query::{MAX_PAGE_SIZE, Position, Query};
use tower_aspects::model::reflect::{
    self, Described, Fields, Object, Path, Record, Shape, Slot, Value, View,
};
use tower_aspects::{Facade, Fault, FaultKind, Handle, JoinPoint, Model, Target};

use super::crud::Methods;
use crate::http::problem::Problem;

type Dispatch =
    dyn Fn(&'static JoinPoint, Value) -> BoxFuture<'static, Result<Value, Problem>> + Send + Sync;

pub(super) struct Resource {
    pub record: Described<Record>,
    pub slug: String,
    pub url: String,
    /// Which entities [`all`](Self::all) reads, and in what order.
    pub scope: Query,
    list: &'static JoinPoint,
    get: &'static JoinPoint,
    pub create: Option<&'static JoinPoint>,
    pub update: Option<&'static JoinPoint>,
    pub delete: Option<&'static JoinPoint>,
    send: Box<Dispatch>,
}

/// A page of entities.
pub(super) struct EntityPage {
    pub entities: Vec<Box<dyn Object>>,
    pub total: Option<u64>,
    pub next_cursor: Option<String>,
}

impl Resource {
    pub fn new<F: Facade>(slug: &str, url: String, facade: &Handle<F>, methods: Methods) -> Self {
        let facade = facade.clone();
        let send: Box<Dispatch> = Box::new(move |point, argument| {
            let facade = facade.clone();
            Box::pin(async move {
                let mut request = <F as Facade>::Request::blank();
                let parameter = Path::default().join(&[point.index(), 0]);
                parameter.set(request.slot(), argument.view()).map_err(Fault::internal)?;
                Ok(F::result(&facade.send(request).await?).to_value())
            })
        });
        let Methods { record, list, get, create, update, delete } = methods;
        Self {
            record,
            slug: slug.to_owned(),
            url,
            scope: Query::default(),
            list,
            get,
            create,
            update,
            delete,
            send,
        }
    }

    /// The slug in words.
    pub fn heading(&self) -> String {
        let words = self.slug.replace(['-', '_'], " ");
        words[..1].to_uppercase() + &words[1..]
    }

    pub fn noun(&self) -> String {
        self.record.label().to_lowercase()
    }

    pub fn url_of(&self, id: i64) -> String {
        format!("{}/{id}", self.url)
    }

    async fn call(
        &self,
        point: Option<&'static JoinPoint>,
        argument: Value,
    ) -> Result<Value, Problem> {
        let unsupported = || Fault::new(FaultKind::Unsupported, "This cannot be done here.");
        (self.send)(point.ok_or_else(unsupported)?, argument).await
    }

    fn typed(&self, entity: View<'_>) -> Result<Box<dyn Object>, Problem> {
        let mut object = self.record.blank();
        Slot::Record(&mut *object).assign(entity).map_err(Fault::internal)?;
        Ok(object)
    }

    pub async fn page(&self, query: Query) -> Result<EntityPage, Problem> {
        let page = self.call(Some(self.list), Value::Criteria(query.into())).await?;
        let part = |name| reflect::get(page.view(), name);
        let entities = match part("items") {
            Some(View::List(items)) => {
                items.items().map(|item| self.typed(item)).collect::<Result<_, _>>()?
            }
            _ => Vec::new(),
        };
        let total = part("totalItems").and_then(View::to_text).and_then(|total| total.parse().ok());
        Ok(EntityPage { entities, total, next_cursor: part("nextCursor").and_then(View::to_text) })
    }

    /// Reads pages until it has at least `enough` entities. The flag is true if none are left.
    pub async fn all(&self, enough: usize) -> Result<(Vec<Box<dyn Object>>, bool), Problem> {
        let mut all = Vec::new();
        let is_complete = self.scan(enough, |page| all.extend(page)).await?;
        Ok((all, is_complete))
    }

    /// As [`all`](Self::all), but hands over one page at a time.
    pub async fn scan(
        &self,
        enough: usize,
        mut take: impl FnMut(Vec<Box<dyn Object>>),
    ) -> Result<bool, Problem> {
        let (mut read, mut cursor) = (0, Some(String::new()));
        while let Some(after) = cursor.take_if(|_| read < enough) {
            let mut query = self.scope.clone();
            (query.size, query.position) = (Some(MAX_PAGE_SIZE), Position::Cursor(after));
            let rows = self.page(query).await?;
            cursor = rows.next_cursor.filter(|_| !rows.entities.is_empty());
            read += rows.entities.len();
            take(rows.entities);
        }
        Ok(cursor.is_none())
    }

    pub async fn get(&self, id: i64) -> Result<Box<dyn Object>, Problem> {
        self.find(id).await?.ok_or_else(|| {
            let (noun, heading) = (self.noun(), self.heading());
            let text = format!(
                "There is no {noun} {id}. It may have been deleted; look for it under {heading}."
            );
            Fault::new(FaultKind::NotFound, text).into()
        })
    }

    pub async fn find(&self, id: i64) -> Result<Option<Box<dyn Object>>, Problem> {
        match self.call(Some(self.get), Value::Id(id)).await {
            Err(problem) if problem.kind() == FaultKind::NotFound => Ok(None),
            found => self.typed(found?.view()).map(Some),
        }
    }

    /// Creates the entity and returns its id.
    pub async fn add(&self, entity: &dyn Fields) -> Result<i64, Problem> {
        Ok(match self.call(self.create, View::Record(entity).to_value().unlinked()).await?.view() {
            View::Record(created) => created.identity().unwrap_or_default().0,
            View::Id(id) => id,
            _ => 0,
        })
    }

    /// Sets the `paths` of an entity to what they are in `values`.
    pub async fn change(
        &self,
        (id, version): (i64, u32),
        values: &dyn Fields,
        paths: &[Path],
    ) -> Result<(), Problem> {
        let Some(Shape::Record(record)) = self.update.map(|point| point.parameters()[0].shape)
        else {
            return self.call(None, Value::Unit).await.map(drop);
        };
        let names = paths.iter().map(|path| Value::Text(path.name(Shape::Record(self.record))));
        let parts = [
            Value::Id(id),
            Value::Int(version.into()),
            self.only(values, paths),
            Value::List(names.collect()),
        ];
        let mut change = record.blank();
        for (at, part) in parts.iter().enumerate() {
            change.field_mut(at).assign(part.view()).map_err(Fault::internal)?;
        }
        self.call(self.update, View::Record(&*change).to_value()).await.map(drop)
    }

    /// A blank entity with these paths of `values`.
    pub fn only(&self, values: &dyn Fields, paths: &[Path]) -> Value {
        let mut only = self.record.blank();
        for path in paths {
            // If a path cannot be set, the facade refuses the change and names the path.
            let _ = path.set(Slot::Record(&mut *only), path.get(View::Record(values)));
        }
        View::Record(&*only).to_value().unlinked()
    }

    pub async fn remove(&self, id: i64) -> Result<(), Problem> {
        self.call(self.delete, Value::Id(id)).await.map(drop)
    }
}
