//! Filing and working on complaints when something gets in the way.

use health_watcher_business::{Caller, Situation, Staff};
use tower_aspects::flow;
use tower_aspects::model::Criteria;

use super::{Visitor, assert_page, assert_redirect, deployments, filed, hidden, report, stored};

const CLOSE: &str = "/staff/complaints/selection/close";

#[tokio::test]
async fn a_report_sent_twice_is_filed_once_and_a_changed_one_asks_first() {
    for site in deployments().await {
        let citizen = Visitor::anonymous(&site.url);
        let form = citizen.form("/report").await;
        let first = citizen.post("/report", &form, &report("Brown water.")).await;
        let again = citizen.post("/report", &form, &report("Brown water.")).await;
        assert_redirect(&again, first.header("location").unwrap());

        let changed = citizen.post("/report", &form, &report("Fumes.")).await;
        assert_page(&changed, 409, &["already filed with this form", "Fumes."]);
        assert_eq!(citizen.post("/report", &hidden(&changed), &report("Fumes.")).await.status, 303);
        let all = flow::with(
            Caller::Operator,
            site.backend.facades.staff.list_complaints(Criteria::new()),
        );
        let descriptions: Vec<_> =
            all.await.unwrap().items.into_iter().map(|it| it.description).collect();
        assert_eq!(descriptions, ["Brown water.", "Fumes."]);
    }
}

#[tokio::test]
async fn closing_several_closes_all_or_none_and_keeps_the_opinion() {
    for site in deployments().await {
        let (ids, staff) =
            ([filed(&site).await, filed(&site).await], Visitor::employee(&site, "ana").await);
        let form = staff.form("/staff/complaints/selection?id=1&id=2").await;
        let long = "x".repeat(4_001);
        assert_page(&staff.post(CLOSE, &form, &[("opinion", &long)]).await, 422, &[&long]);
        assert_page(
            &staff.post(CLOSE, &form, &[("opinion", " \r\n")]).await,
            422,
            &["Nothing was changed"],
        );

        let meanwhile = site.backend.facades.staff.close_complaint(ids[1], "Theirs.".into());
        flow::with(Caller::Operator, meanwhile).await.unwrap();
        let refused = staff.post(CLOSE, &form, &[("opinion", "All clear.")]).await;
        assert_page(&refused, 409, &["Complaint 2 is closed", "All clear.", "Close the complaint"]);
        assert_eq!(stored(&site, ids[0]).await.situation, Situation::Open);

        let rest = staff.post(CLOSE, &hidden(&refused), &[("opinion", "All clear.")]).await;
        assert_redirect(&rest, "/staff/complaints");
        for (id, opinion) in ids.into_iter().zip(["All clear.", "Theirs."]) {
            assert_eq!(stored(&site, id).await.opinion.get().unwrap().as_deref(), Some(opinion));
        }
    }
}

#[tokio::test]
async fn an_edit_to_a_complaint_that_was_closed_meanwhile_says_so_and_keeps_what_was_typed() {
    for site in deployments().await {
        let (id, staff) = (filed(&site).await, Visitor::employee(&site, "ana").await);
        let path = format!("/staff/complaints/{id}/edit");
        let form = staff.form(&path).await;
        let meanwhile = site.backend.facades.staff.close_complaint(id, "Done.".into());
        let closed = flow::with(Caller::Operator, meanwhile).await.unwrap();
        let refused = staff.post(&path, &form, &report("Too late.")).await;
        assert_page(&refused, 409, &["is closed and cannot change", "Too late."]);
        assert_eq!(stored(&site, id).await.version, closed.version);
    }
}

#[tokio::test]
async fn the_queues_controls_keep_a_filter_that_they_do_not_offer() {
    for site in deployments().await {
        let staff = Visitor::employee(&site, "ana").await;
        let page = staff.get("/staff/complaints?situation=neq:closed&attendant=7&kind=food").await;
        let kept = [r#""neq:closed" selected>"#, r#""7" selected>"#, r#""food" selected>Food"#];
        assert_page(&page, 200, &kept);
        assert_eq!(page.text.matches(" selected>").count(), kept.len());
    }
}

#[tokio::test]
async fn a_dashboard_of_empty_weeks_leads_to_the_latest_complaint() {
    for site in deployments().await {
        let staff = Visitor::employee(&site, "ana").await;
        assert_page(&staff.get("/staff/dashboard").await, 200, &["with the first complaint"]);
        filed(&site).await;
        let empty = staff.get("/staff/dashboard?until=2999-01-01").await;
        let (_, link) = empty.text.split_once(r#"href="/staff/dashboard?until="#).unwrap();
        let latest = staff.get(&format!("/staff/dashboard?until={}", &link[..10])).await;
        assert_page(&latest, 200, &["<title>Food: 1</title>"]);
    }
}

#[tokio::test]
async fn an_address_that_makes_no_sense_gets_a_page_that_says_so() {
    for site in deployments().await {
        filed(&site).await;
        let staff = Visitor::employee(&site, "ana").await;
        let long = format!("/staff/complaints?q={}", "a".repeat(300));
        let mut wrong = Vec::new();
        for (path, status) in [
            ("/filed?code=0000-0000-0000-0000", 404),
            ("/track?code=%00%FF", 404),
            ("/guide/units/7", 404),
            ("/guide/units/seven", 400),
            ("/guide/units?specialty=x", 400),
            ("/guide/units?page=0", 400),
            ("/guide/units?page=4294967295", 200),
            ("/guide/units?q=%00", 400),
            ("/guide/diseases?q=%00", 422),
            ("/staff/nowhere", 404),
            ("/staff/complaints/7", 404),
            ("/staff/complaints/99999999999999999999", 400),
            ("/staff/complaints?situation=lost", 400),
            ("/staff/complaints?from=yesterday", 400),
            ("/staff/complaints?sortBy=reporter.email", 400),
            ("/staff/complaints?cursor=forged", 400),
            ("/staff/complaints?colour=red", 400),
            ("/staff/complaints?q=%00", 422),
            (&long, 422),
            ("/staff/complaints.csv?kind=mineral", 400),
            ("/staff/complaints/selection", 200),
            ("/staff/complaints/selection?id=x", 400),
            ("/staff/complaints/selection?id=1&id=7", 404),
            ("/staff/dashboard?until=soon", 400),
            ("/staff/dashboard?until=9999-12-31", 422),
            ("/staff/tables/diseases/7", 404),
        ] {
            let answer = staff.get(path).await;
            if answer.status != status || !answer.text.contains("<h1>") {
                wrong.push((path, answer.status));
            }
        }
        assert_eq!(wrong, []);
    }
}
