use health_watcher::wiring::Facades;
use health_watcher_business::*;
use tests::deployment::Deployment;
use tests::samples::draft;
use tower_aspects::flow::{self, IdempotencyKey, Token};
use tower_aspects::model::{Change, Criteria, Id, Ref, Timestamp};
use tower_aspects::{FaultKind, LoadLevel};

use super::{kind, refusal, scenarios};

scenarios! {
    each_kind_is_filed_tracked_and_closed,
    the_situation_follows_its_rules_and_the_history_records_it,
    an_edit_needs_the_current_version_and_an_editable_field,
    a_call_that_fails_halfway_leaves_nothing_behind,
    lists_filter_sort_page_and_load_as_asked,
    an_import_keeps_incomplete_records_once_and_feeds_the_dashboard,
}

async fn file(app: &Deployment, description: &str) -> Complaint {
    let filed = app.facades.citizens.file_complaint(draft(description)).await.unwrap();
    app.facades.staff.get_complaint(filed.id).await.unwrap()
}

fn edit(complaint: &Complaint) -> Change<Complaint> {
    Change::new(complaint.id, complaint.version)
}

async fn each_kind_is_filed_tracked_and_closed(app: &Deployment) {
    let Facades { citizens, staff, .. } = &app.facades;
    let rats = Animal {
        animal: Some("rats".into()),
        quantity: Some(0),
        seen_on: "2024-02-29".parse().ok(),
    };
    for details in [draft("").details, Details::Animal(rats), Details::Special(Special::default())]
    {
        let sent = Draft { details, ..draft("São Paulo <b>'%_\" 🐀") };
        let filed = flow::without::<Token, _>(citizens.file_complaint(sent.clone())).await.unwrap();
        let stored = staff.get_complaint(filed.id).await.unwrap();
        assert_eq!(stored.kind, sent.details.kind());
        assert_eq!(stored.history.get().unwrap()[0].actor, "citizen");
        let Complaint { description, address, details, reporter, .. } = stored;
        assert_eq!(Draft { description, address, details, reporter }, sent);

        let read_out = filed.code.to_string().to_lowercase().replace('-', "");
        let open = citizens.track_complaint(read_out.clone()).await.unwrap();
        assert_eq!((open.situation, open.opinion, open.closed_at), (Situation::Open, None, None));
        let closed = staff.close_complaint(filed.id, "Inspected".into()).await.unwrap();
        let seen = citizens.track_complaint(read_out).await.unwrap();
        assert_eq!(
            (seen.situation, seen.opinion.as_deref()),
            (Situation::Closed, Some("Inspected"))
        );
        assert_eq!((seen.closed_at, closed.version), (closed.closed_at, 2));
    }
    assert_eq!(staff.list_complaints(Criteria::new()).await.unwrap().total_items, Some(3));
    let unknown = TrackingCode::random().unwrap().to_string();
    assert_eq!(citizens.track_complaint(unknown).await, Err(Error::UnknownCode));
    assert_eq!(kind(staff.get_complaint(Id::new(99)).await), FaultKind::NotFound);
}

async fn the_situation_follows_its_rules_and_the_history_records_it(app: &Deployment) {
    let (staff, id) = (&app.facades.staff, file(app, "Smell").await.id);
    assert_eq!(staff.resume_complaint(id).await, Err(Error::NotSuspended { id }));
    staff.suspend_complaint(id).await.unwrap();
    assert_eq!(staff.suspend_complaint(id).await, Err(Error::AlreadySuspended { id }));
    staff.resume_complaint(id).await.unwrap();
    assert_eq!(
        refusal(staff.close_complaint(id, String::new()).await),
        (FaultKind::Invalid, "opinion".into())
    );
    let closed = staff.close_complaint(id, "Fixed".into()).await.unwrap();
    assert_eq!(staff.close_complaint(id, "Again".into()).await, Err(Error::Closed { id }));
    let late = edit(&closed).set(Complaint::DESCRIPTION, "Late");
    assert_eq!(staff.update_complaint(late).await, Err(Error::Closed { id }));

    assert_eq!(staff.get_complaint(id).await.unwrap(), closed);
    let changes = &closed.history.get().unwrap()[1..];
    let told: Vec<_> = changes
        .iter()
        .map(|it| (it.field.as_deref().unwrap(), it.new_value.as_deref().unwrap()))
        .collect();
    assert_eq!(
        told,
        [
            ("situation", "suspended"),
            ("situation", "open"),
            ("situation", "closed"),
            ("opinion", "Fixed")
        ]
    );
    assert!(changes.iter().all(|entry| entry.actor == "admin (admin)"));
}

async fn an_edit_needs_the_current_version_and_an_editable_field(app: &Deployment) {
    let (staff, first) = (&app.facades.staff, file(app, "Smell").await);
    let same =
        staff.update_complaint(edit(&first).set(Complaint::DESCRIPTION, "Smell")).await.unwrap();
    assert_eq!(same, first);

    let me = staff.current_employee().await.unwrap();
    let change = edit(&first)
        .set(Complaint::DESCRIPTION, "Smoke")
        .set(Complaint::ATTENDANT, Some(Ref::from(me.id)));
    let second = staff.update_complaint(change).await.unwrap();
    assert_eq!((second.version, second.description.as_str()), (2, "Smoke"));
    assert_eq!(second.attendant.as_ref().unwrap().get().unwrap(), &me);

    let stale = edit(&first).set(Complaint::DESCRIPTION, "Fumes");
    assert_eq!(kind(staff.update_complaint(stale).await), FaultKind::Conflict);
    for (change, path) in [
        (edit(&second).set(Complaint::SITUATION, Situation::Closed), "situation"),
        (edit(&second).set(Complaint::DESCRIPTION, ""), "description"),
        (edit(&second).set(Complaint::ATTENDANT, Some(Ref::from(Id::new(99)))), "attendant"),
    ] {
        assert_eq!(
            refusal(staff.update_complaint(change).await),
            (FaultKind::Invalid, path.into())
        );
    }
    assert_eq!(staff.get_complaint(first.id).await.unwrap(), second);
}

async fn a_call_that_fails_halfway_leaves_nothing_behind(app: &Deployment) {
    let Facades { citizens, staff, .. } = &app.facades;
    let (open, closed) = (file(app, "Open").await, file(app, "Closed").await.id);
    staff.close_complaint(closed, "Done".into()).await.unwrap();
    let both = staff.decide_complaints(vec![open.id, closed], Decision::Suspend).await;
    assert_eq!(both, Err(Error::Closed { id: closed }));
    assert_eq!(staff.get_complaint(open.id).await.unwrap(), open);

    // Not even its idempotency key is used up.
    let key = IdempotencyKey::random().unwrap();
    let send = async |text| flow::with(key.clone(), citizens.file_complaint(draft(text))).await;
    assert_eq!(refusal(send("").await), (FaultKind::Invalid, "description".into()));
    assert_eq!(send("Once").await.unwrap(), send("Once").await.unwrap());
    assert_eq!(refusal(send("Other").await), (FaultKind::Invalid, "idempotencyKey".into()));
    assert_eq!(staff.list_complaints(Criteria::new()).await.unwrap().total_items, Some(3));
}

async fn lists_filter_sort_page_and_load_as_asked(app: &Deployment) {
    let staff = &app.facades.staff;
    for description in ["Éclair", "Rats", "Old éclair", "ÉCLAIRS"] {
        file(app, description).await;
    }
    let wanted = || {
        Criteria::from(Complaint::DESCRIPTION.contains("éclair"))
            .sort(Complaint::ID.descending())
            .page_size(2)
    };
    let texts =
        |items: &[Complaint]| items.iter().map(|it| it.description.clone()).collect::<Vec<_>>();
    let first = staff.list_complaints(wanted()).await.unwrap();
    assert_eq!(texts(&first.items), ["ÉCLAIRS", "Old éclair"]);
    assert_eq!((first.total_items, first.total_pages), (Some(3), Some(2)));
    assert!(first.items[0].history.is_loaded());

    let next = staff.list_complaints(wanted().cursor(first.next_cursor.unwrap()));
    let last = flow::with(LoadLevel::SHALLOW, next).await.unwrap();
    assert_eq!((texts(&last.items), last.next_cursor), (vec!["Éclair".into()], None));
    assert!(!last.items[0].history.is_loaded() && !last.items[0].opinion.is_loaded());

    let by_code = staff.search_complaints(first.items[1].code.to_string(), Criteria::new()).await;
    assert_eq!(texts(&by_code.unwrap().items), ["Old éclair"]);
    // A command sees what its rules need, whatever level the caller asks for.
    let suspended = flow::with(LoadLevel::SHALLOW, staff.suspend_complaint(last.items[0].id)).await;
    assert_eq!(suspended.unwrap().history.get().unwrap().len(), 2);
}

async fn an_import_keeps_incomplete_records_once_and_feeds_the_dashboard(app: &Deployment) {
    let staff = &app.facades.staff;
    let record = |day: u8| {
        let opened: Timestamp = format!("2020-03-{day:02}T12:00:00Z").parse().unwrap();
        let details =
            Details::Food(Food { establishment: Some("Corner Deli".into()), ..Food::default() });
        let incomplete = Draft { details, address: Address::default(), ..draft("Ill") };
        let complaint = Complaint::open(incomplete, TrackingCode::random().unwrap(), opened);
        ComplaintRecord::from(Complaint { reference: Some(format!("R{day}")), ..complaint })
    };
    let stored = staff.import_complaints([2, 3, 3, 4].map(record).into()).await.unwrap();
    assert_eq!(stored, [Imported::Stored, Imported::Stored, Imported::Duplicate, Imported::Stored]);
    assert_eq!(staff.import_complaints(vec![record(2)]).await.unwrap(), [Imported::Duplicate]);

    let figures = staff.dashboard("2020-03-08".parse().ok()).await.unwrap();
    assert_eq!(figures.weeks.last().map(|week| (week.food, week.animal)), Some((3, 0)));
    let outbreaks: Vec<_> =
        figures.outbreaks.iter().map(|it| (it.name.as_str(), it.count)).collect();
    assert_eq!(outbreaks, [("corner deli", 3)]);

    let id = staff.list_complaints(Criteria::new()).await.unwrap().items[0].id;
    let closed = staff.close_complaint(id, "Too old".into()).await.unwrap();
    assert_eq!(closed.history.get().unwrap()[0].action, Action::Imported);
}
