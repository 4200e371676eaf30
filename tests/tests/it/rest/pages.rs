//! Pages by number and by cursor, and the stream over them.

use futures_util::TryStreamExt;
use health_watcher_business::{Citizens, Complaint, Staff};
use serde_json::{Value, json};
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tests::samples::{draft, draft_json};
use tower_aspects::model::Criteria;
use tower_aspects::{all_matches, flow};

use super::site::{body, on_each_site, problem};

fn ids(page: &Value) -> Vec<i64> {
    page["items"].as_array().unwrap().iter().map(|item| item["id"].as_i64().unwrap()).collect()
}

fn totals(page: &Value) -> [Option<&Value>; 3] {
    ["currentPage", "totalItems", "totalPages"].map(|key| page.get(key))
}

#[tokio::test]
async fn a_page_has_thirty_rows_and_totals_and_one_reached_by_cursor_leaves_the_totals_out() {
    on_each_site(async |site| {
        assert_eq!(
            site.list("").await,
            json!({"items": [], "currentPage": 0, "totalItems": 0, "totalPages": 0, "nextCursor": null})
        );
        for _ in 0..32 {
            site.create("/api/complaints", draft_json("Rats")).await;
        }
        let first = site.list("").await;
        assert_eq!(ids(&first), Vec::from_iter(1..=30));
        assert_eq!(totals(&first), [Some(&json!(0)), Some(&json!(32)), Some(&json!(2))]);
        let second = site.list("pageNumber=1").await;
        assert_eq!((ids(&second), &second["currentPage"]), (vec![31, 32], &json!(1)));
        assert_eq!(second.get("nextCursor"), Some(&Value::Null));

        let cursor = first["nextCursor"].as_str().unwrap();
        assert_eq!(
            site.list(&format!("cursor={cursor}")).await,
            json!({"items": second["items"], "nextCursor": null})
        );
        problem(400, site.ask(&format!("sortBy=-id&cursor={cursor}")).await);

        assert_eq!(ids(&site.list("pageSize=1000").await).len(), 32);
        assert_eq!(site.list("pageSize=16&pageNumber=1").await["nextCursor"], Value::Null);
        let far = site.list(&format!("pageSize=1000&pageNumber={}", u64::MAX)).await;
        assert_eq!((ids(&far), &far["totalItems"]), (vec![], &json!(32)));

        let many: Vec<_> = (30..1_030).map(|id| id.to_string()).collect();
        let criteria = json!({"id": format!("in:{}", many.join(";")), "pageSize": 2});
        let search = site.admin("POST", "/api/complaints/search").json(&criteria);
        let found = body(200, search.send().await);
        assert_eq!((ids(&found), &found["totalItems"]), (vec![30, 31], &json!(3)));
    })
    .await;
}

#[tokio::test]
async fn the_stream_of_all_matches_asks_for_a_page_only_when_it_needs_it() {
    for reach in [Reach::Local, Reach::Remote] {
        let deployment = Deployment::start(Engine::Sqlite, reach).await;
        let token = deployment.employee("clerk", false).await;
        for description in ["rat", "cat", "rat", "rat", "rat", "cat", "rat"] {
            deployment.facades.citizens.file_complaint(draft(description)).await.unwrap();
        }
        let rats = Criteria::from(Complaint::DESCRIPTION.eq("rat"))
            .sort(Complaint::ID.descending())
            .page_size(2);
        let pages = std::cell::Cell::new(0);
        let stream = all_matches(rats, |page| {
            pages.set(pages.get() + 1);
            flow::with(token.clone(), deployment.facades.staff.list_complaints(page))
        });
        let seen = stream.map_ok(|complaint| format!("{}@{}", complaint.id, pages.get()));
        let seen: Vec<_> = seen.try_collect().await.unwrap();
        assert_eq!(seen, ["7@1", "5@1", "4@2", "3@2", "1@3"]);
    }
}
