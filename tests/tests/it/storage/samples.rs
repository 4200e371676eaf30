//! One of every entity, with a value in every column.

use health_watcher_business::{
    Action, Address, Animal, Complaint, Credential, Details, Disease, Draft, Employee, Food,
    HealthUnit, HistoryEntry, Reporter, Session, Situation, Special, Specialty, Symptom,
    TrackingCode,
};
use tower_aspects::model::{Criteria, Date, Entity, Id, Model, Timestamp, json};
use tower_aspects::{Fault, Receipt};
use tower_aspects_persistence::Store;

fn text(text: &str) -> Option<String> {
    Some(text.to_owned())
}

fn time() -> Timestamp {
    Timestamp::constant(1_700_000_000, 123_456_000)
}

fn complaint(code: &str, details: Details) -> Complaint {
    let address = Address {
        street: text("1 Example Road"),
        complement: text("rear"),
        neighborhood: text("Centre"),
        city: text("São Exemplo"),
        state: text("EX"),
        zip: text("01101"),
    };
    let description = "It's \"bad\".\n😷".to_owned();
    let draft = Draft { description, address, details, reporter: None };
    Complaint::open(draft, TrackingCode::parse(code).unwrap(), time())
}

pub fn add_samples(store: &Store) -> Result<(), Fault> {
    fn add<T: Entity>(store: &Store, entity: T) -> Result<Id<T>, Fault> {
        Ok(store.repository().add(entity)?.id())
    }
    let (login, name) = ("sample".to_owned(), "Sample Employee".to_owned());
    let employee =
        add(store, Employee { login, name, admin: true, active: true, ..Model::blank() })?;
    add(store, Credential { employee: employee.into(), hash: "no hash".into(), ..Model::blank() })?;
    let (digest, expires_at) = ("no digest".to_owned(), time());
    add(store, Session { digest, employee: employee.into(), expires_at, ..Model::blank() })?;
    let mut receipt = Receipt::blank();
    (receipt.key, receipt.fingerprint) = ("key".into(), "fingerprint".into());
    (receipt.reply, receipt.expires_at) = ("null".into(), time());
    add(store, receipt)?;

    let food = Food {
        establishment: text("Example Grill"),
        meal: text("oysters"),
        eaters: Some(4),
        sick: Some(3),
        hospitalized: Some(2),
        deaths: Some(0),
        treated_at: text("Example Clinic"),
    };
    let closing = HistoryEntry {
        at: time(),
        actor: "sample".to_owned(),
        action: Action::Changed,
        field: text("situation"),
        old_value: text("open"),
        new_value: text("closed"),
    };
    let closed = Complaint {
        reporter: Some(Reporter {
            name: text("Sample Reporter"),
            email: text("reporter@example.org"),
            phone: text("555-0100"),
        }),
        situation: Situation::Closed,
        closed_at: Some(time()),
        opinion: text("Inspected.").into(),
        attendant: Some(employee.into()),
        history: vec![HistoryEntry { at: time(), ..Model::blank() }, closing].into(),
        ..complaint("0000-0000-0000-0001", Details::Food(food))
    };
    add(store, closed)?;
    let rats = Animal {
        animal: text("rats"),
        quantity: Some(9),
        seen_on: Some(Date::constant(2023, 11, 1)),
    };
    let imported = complaint("0000-0000-0000-0002", Details::Animal(rats));
    add(store, Complaint { reference: text("R-1"), category: text("Rodent"), ..imported })?;
    let special =
        Special { age: Some(70), schooling: text("college"), occupation: text("retired") };
    let suspended = complaint("0000-0000-0000-0003", Details::Special(special));
    add(store, Complaint { fingerprint: text("f"), situation: Situation::Suspended, ..suspended })?;

    let specialty = add(store, Specialty { name: "Pediatrics".into(), ..Default::default() })?;
    let (name, specialties) = ("Example Clinic".to_owned(), vec![specialty.into()].into());
    let (kind, address, phone) = (text("clinic"), text("2 Example Road"), text("555-0101"));
    add(store, HealthUnit { name, kind, address, phone, specialties, ..Default::default() })?;
    let symptom = add(store, Symptom { name: "Fever".into(), ..Default::default() })?;
    let (name, symptoms) = ("Example Flu".to_owned(), vec![symptom.into()].into());
    let (reference, description) = (text("D-1"), text("Made up.").into());
    add(store, Disease { name, reference, description, symptoms, ..Default::default() })?;
    Ok(())
}

/// Each table's entities, loaded deep, as JSON.
pub fn everything(store: &Store) -> Result<Vec<String>, Fault> {
    fn all<T: Entity>(store: &Store) -> Result<String, Fault> {
        Ok(json::to_value(store.repository::<T>().page(Criteria::new())?.view()).to_string())
    }
    let tables = [
        all::<Complaint>,
        all::<Employee>,
        all::<Credential>,
        all::<Session>,
        all::<Receipt>,
        all::<HealthUnit>,
        all::<Specialty>,
        all::<Disease>,
        all::<Symptom>,
    ];
    // JSON leaves secrets out.
    let credentials = store.repository::<Credential>().all(Criteria::new())?;
    let hashes = credentials.iter().map(|credential| Ok(credential.hash.expose().to_owned()));
    tables.iter().map(|all| all(store)).chain(hashes).collect()
}
