use futures_util::stream::{self, Stream, TryStreamExt};

use crate::model::query::{MAX_PAGE_SIZE, Position};
use crate::model::{Criteria, Page};

/// Every match of `criteria`, read through `list` a cursor page at a time:
/// `all_matches(criteria, |criteria| shop.list_products(criteria))`.
///
/// It holds one page, of the criteria's size or else the largest, and works on any handle, local or
/// remote. It starts at the criteria's cursor if they have one; a page number is not used. The
/// stream ends after an error.
///
/// Each page is a call of its own, so the matches are no snapshot: a row whose sort key changes
/// meanwhile may be missed or repeated. In the default order, by id, none is.
pub fn all_matches<T, Row, E, F>(
    criteria: Criteria<T>,
    list: impl Fn(Criteria<T>) -> F,
) -> impl Stream<Item = Result<Row, E>>
where
    F: Future<Output = Result<Page<Row>, E>>,
{
    let first = match &criteria.query().position {
        Position::Cursor(cursor) => cursor.clone(),
        Position::Number(_) => String::new(),
    };
    let size = criteria.query().size.unwrap_or(MAX_PAGE_SIZE);
    let criteria = criteria.page_size(size);
    let pages = stream::try_unfold(Some(first), move |cursor| {
        let page = cursor.map(|cursor| list(criteria.clone().cursor(cursor)));
        async move {
            let Some(page) = page else { return Ok(None) };
            let page = page.await?;
            Ok(Some((stream::iter(page.items.into_iter().map(Ok)), page.next_cursor)))
        }
    });
    pages.try_flatten()
}
