use axum::response::IntoResponse;
use tower_aspects::model::{Criteria, Id, Model};
use tower_aspects_distribution::rest::Json;

#[derive(Clone, Model)]
#[model(entity)]
struct Note {
    id: Id<Note>,
    version: u32,
}

#[test]
fn a_reply_that_cannot_be_written_is_a_500_and_not_null() {
    assert_eq!(Json(Criteria::<Note>::new()).into_response().status(), 500);
}
