//! Reads every match through the facade, a page at a time.

use std::collections::HashMap;

use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use health_watcher_business::{Complaint, Error, Staff, StaffFacade};
use tower_aspects::flow::Flow;
use tower_aspects::model::query::{Position, Query};
use tower_aspects::model::{Criteria, Id};
use tower_aspects::{Handle, all_matches};

/// Few enough that a page of the longest complaints still fits in one gRPC message.
const PAGE_SIZE: u32 = 500;

/// The complaints that a search finds, in its order. Every call is made in the flow of `caller`.
pub(super) async fn matching(
    staff: Handle<StaffFacade>,
    caller: Flow,
    text: String,
    criteria: Criteria<Complaint>,
) -> Result<BoxStream<'static, Result<Complaint, Error>>, Error> {
    let size = criteria.query().size.unwrap_or(PAGE_SIZE);
    if is_read_by_cursor(criteria.query()) {
        let page = move |criteria| {
            let (staff, text) = (staff.clone(), text.clone());
            caller.clone().scope(async move {
                match text.is_empty() {
                    true => staff.list_complaints(criteria).await,
                    false => staff.search_complaints(text, criteria).await,
                }
            })
        };
        return Ok(all_matches(criteria.page_size(size), page).boxed());
    }
    let ids = caller.clone().scope(staff.search_complaint_ids(text, criteria)).await?;
    let pages = stream::iter(ids).chunks(size.max(1) as usize);
    let pages = pages.then(move |ids| caller.clone().scope(in_order(staff.clone(), ids)));
    Ok(pages.map_ok(|page| stream::iter(page).map(Ok)).try_flatten().boxed())
}

/// A cursor is cheap only in the order of an index. In any other, each page would sort all the
/// matches again, so they are sorted once and then fetched by id.
fn is_read_by_cursor(query: &Query) -> bool {
    let indexed = [Complaint::ID.path().clone(), Complaint::OPENED_AT.path().clone()];
    let resumes = matches!(&query.position, Position::Cursor(cursor) if !cursor.is_empty());
    resumes || query.sorts.first().is_none_or(|sort| indexed.contains(sort.key.path()))
}

async fn in_order(
    staff: Handle<StaffFacade>,
    ids: Vec<Id<Complaint>>,
) -> Result<Vec<Complaint>, Error> {
    let criteria = Criteria::from(Complaint::ID.one_of(ids.iter().copied()));
    let page = staff.list_complaints(criteria.page_size(ids.len() as u32).cursor("")).await?;
    let mut found: HashMap<_, _> = page.items.into_iter().map(|one| (one.id, one)).collect();
    Ok(ids.iter().filter_map(|id| found.remove(id)).collect())
}
