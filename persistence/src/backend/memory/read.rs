use std::cmp::Ordering;
use std::ops::Bound;

use tower_aspects::LoadLevel;
use tower_aspects::model::query::{Filter, Grouping, Sort};
use tower_aspects::model::reflect::{Described, Object, Record, Shape, Slot, Value, View};
use tower_aspects::storage::{Row, Select};

use super::evaluate::{Matcher, compare_keys, group_key, sort_key};
use super::snapshot::{Snapshot, Table, index_key};
use crate::backend::rules::{
    Check, GroupCounts, Predicate, StoreError, check_order, cursor_keys, load_relations,
};

type Rows<'a> = Box<dyn Iterator<Item = &'a dyn Object> + 'a>;

impl Snapshot {
    /// Copies of the rows with these ids, loaded to `level`.
    ///
    /// With `only`, the relations of other fields are not followed.
    pub fn load(
        &self,
        entity: Described<Record>,
        ids: &[i64],
        level: &LoadLevel,
        only: Option<&[usize]>,
    ) -> Result<Vec<Box<dyn Object>>, StoreError> {
        let copy = |row: &dyn Object| {
            let mut copy = row.boxed_clone();
            for (at, field) in entity.fields.iter().enumerate() {
                if let (Slot::Deferred(inner), false) = (copy.field_mut(at), level.loads(field)) {
                    inner.clear();
                }
            }
            copy
        };
        let mut copies: Vec<_> =
            ids.iter().filter_map(|id| self.row(&entity, *id)).map(copy).collect();
        load_relations(&mut copies, level, only, &mut |target, ids, level| {
            self.load(target, ids, level, None)
        })?;
        Ok(copies)
    }

    pub fn select(&self, select: &Select<'_>) -> Result<Vec<Row>, StoreError> {
        check_order(select)?;
        let (order, last) = (select.order, cursor_keys(select)?);
        let skipped = usize::try_from(select.offset).unwrap_or(usize::MAX);
        let wanted =
            select.limit.map_or(usize::MAX, |limit| skipped.saturating_add(limit as usize));
        // Every order ends with the id, so one ascending key is the order in which rows are stored.
        let by_id = matches!(order, [only] if !only.descending);
        let after = match last.as_deref() {
            Some([View::Id(id)]) if by_id => Bound::Excluded(*id),
            _ => Bound::Unbounded,
        };
        let keyed = self.matches(select.entity, select.filters, after)?.map(|row| {
            (order.iter().map(|sort| sort_key(self, row, sort)).collect::<Vec<_>>(), row)
        });
        let later = keyed.filter(|(keys, _)| {
            last.as_ref().is_none_or(|last| compare(order, keys, last).is_gt())
        });
        let mut found: Vec<_> = later.take(if by_id { wanted } else { usize::MAX }).collect();
        if found.len() > wanted {
            found.select_nth_unstable_by(wanted, |a, b| compare(order, &a.0, &b.0));
            found.truncate(wanted);
        }
        found.sort_unstable_by(|a, b| compare(order, &a.0, &b.0));
        let page = found.get(skipped..).unwrap_or_default();
        let ids: Vec<_> =
            page.iter().map(|(_, row)| row.identity().unwrap_or_default().0).collect();
        let rows = self.load(select.entity, &ids, select.level, select.only)?.into_iter().zip(page);
        let keys = |keys: &[View<'_>]| {
            keys.iter().filter(|_| select.keys).map(|key| key.to_value()).collect()
        };
        Ok(rows.map(|(entity, (views, _))| Row { entity, keys: keys(views) }).collect())
    }

    pub fn count(&self, entity: Described<Record>, filters: &[Filter]) -> Result<u64, StoreError> {
        Ok(match filters {
            [] => self.table(&entity).map_or(0, |table| table.rows.size()),
            _ => self.matches(entity, filters, Bound::Unbounded)?.count(),
        } as u64)
    }

    pub fn group_counts<'q>(
        &self,
        entity: Described<Record>,
        filters: &[Filter],
        by: &'q [Grouping],
    ) -> Result<GroupCounts<'q>, StoreError> {
        let mut counts = GroupCounts::new(entity, by)?;
        for row in self.matches(entity, filters, Bound::Unbounded)? {
            counts.add(by.iter().map(|grouping| group_key(row, grouping)).collect(), 1);
        }
        Ok(counts)
    }

    /// The rows that pass `filters`, by id. Those up to `after` may be left out.
    fn matches<'a>(
        &'a self,
        entity: Described<Record>,
        filters: &'a [Filter],
        after: Bound<i64>,
    ) -> Result<Rows<'a>, StoreError> {
        let matchers = Matcher::all(Shape::Record(entity), filters)?;
        let Some(table) = self.table(&entity) else { return Ok(Box::new(std::iter::empty())) };
        let candidates: Rows<'a> = match table.look_up(&entity, &matchers) {
            Some(mut ids) => {
                ids.sort_unstable();
                ids.dedup();
                Box::new(ids.into_iter().filter_map(|id| table.rows.get(&id)).map(|row| &**row))
            }
            None => Box::new(table.rows.range((after, Bound::Unbounded)).map(|(_, row)| &**row)),
        };
        Ok(Box::new(candidates.filter(move |row| matchers.iter().all(|m| m.matches(self, *row)))))
    }
}

impl Table {
    /// The only rows that can match, if the filters name ids or the values of a unique key.
    fn look_up(&self, entity: &Record, matchers: &[Matcher<'_>]) -> Option<Vec<i64>> {
        let named = |field: usize| {
            matchers.iter().find_map(|matcher| match matcher {
                Matcher::Test(path, Predicate { negated: false, check: Check::OneOf(values) })
                    if path.steps() == [field] =>
                {
                    let is_list = matches!(entity.fields[field].shape.required(), Shape::List(_));
                    (!is_list).then_some(values)
                }
                _ => None,
            })
        };
        if let Some(ids) = named(entity.identity()?.0) {
            let id = |view: &View<'_>| if let View::Id(id) = view { Some(*id) } else { None };
            return Some(ids.iter().filter_map(id).collect());
        }
        entity.unique.iter().enumerate().find_map(|(at, fields)| {
            let mut keys = vec![Vec::<Value>::new()];
            for field in *fields {
                let values = named(*field).filter(|values| keys.len() == 1 || values.len() == 1)?;
                let extended =
                    |key: &Vec<Value>, value: &View<'_>| [key, &[value.to_value()][..]].concat();
                keys = keys
                    .iter()
                    .flat_map(|key| values.iter().map(|value| extended(key, value)))
                    .collect();
            }
            Some(
                keys.into_iter()
                    .filter_map(|key| self.unique.get(&index_key(entity, at, key)).copied())
                    .collect(),
            )
        })
    }
}

fn compare(order: &[Sort], a: &[View<'_>], b: &[View<'_>]) -> Ordering {
    let mut levels =
        order.iter().zip(a.iter().zip(b)).map(|(sort, (a, b))| compare_keys(sort, *a, *b));
    levels.find(|level| level.is_ne()).unwrap_or(Ordering::Equal)
}
