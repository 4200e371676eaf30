use health_watcher_business::*;
use tests::deployment::Deployment;
use tower_aspects::model::{Change, Criteria, Id, Many, Ref};
use tower_aspects::{FaultKind, LoadLevel, flow};

use super::{kind, refusal, scenarios};

scenarios! {
    units_follow_their_specialties_through_the_cache,
    diseases_are_found_by_name_or_symptom,
}

fn offering(ids: &[Id<Specialty>]) -> Many<Specialty> {
    ids.iter().copied().map(Ref::from).collect::<Vec<_>>().into()
}

async fn units_follow_their_specialties_through_the_cache(app: &Deployment) {
    let guide = &app.facades.guide;
    let add = async |name: &str| {
        guide.create_specialty(Specialty { name: name.into(), ..Specialty::default() }).await
    };
    let (eyes, teeth) = (add("Eyes").await.unwrap().id, add("Teeth").await.unwrap().id);
    assert_eq!(refusal(add("Eyes").await), (FaultKind::Duplicate, "name".into()));
    let clinic = |ids| HealthUnit {
        name: "Clinic".into(),
        specialties: offering(ids),
        ..HealthUnit::default()
    };
    let nowhere = [Id::new(99)];
    assert_eq!(kind(guide.create_health_unit(clinic(&nowhere)).await), FaultKind::Dangling);
    let both = [teeth, eyes];
    let id = guide.create_health_unit(clinic(&both)).await.unwrap().id;

    let bare = flow::with(LoadLevel::SHALLOW, guide.get_health_unit(id)).await.unwrap();
    assert!(!bare.specialties.is_loaded());
    let offered = async || {
        let unit = guide.get_health_unit(id).await.unwrap();
        unit.specialties
            .get()
            .unwrap()
            .iter()
            .map(|it| it.get().unwrap().name.clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(offered().await, ["Teeth", "Eyes"]);
    guide.update_specialty(Change::new(eyes, 1).set(Specialty::NAME, "Sight")).await.unwrap();
    assert_eq!(offered().await, ["Teeth", "Sight"]);

    let renamed = HealthUnit { name: "Hospital".into(), ..bare.clone() };
    guide.update_health_unit(Change::between(&bare, &renamed)).await.unwrap();
    assert_eq!(offered().await, ["Teeth", "Sight"]);

    let with_sight = async || {
        let criteria = HealthUnit::SPECIALTIES.then(Specialty::NAME).eq("Sight").into();
        guide.list_health_units(criteria).await.unwrap().items.len()
    };
    assert_eq!(with_sight().await, 1);
    assert_eq!(kind(guide.delete_specialty(eyes).await), FaultKind::Dangling);
    guide
        .update_health_unit(Change::new(id, 2).set(HealthUnit::SPECIALTIES, offering(&[teeth])))
        .await
        .unwrap();
    assert_eq!(with_sight().await, 0);
    guide.delete_specialty(eyes).await.unwrap();
    guide.delete_health_unit(id).await.unwrap();
    assert_eq!(kind(guide.get_health_unit(id).await), FaultKind::NotFound);
}

async fn diseases_are_found_by_name_or_symptom(app: &Deployment) {
    let guide = &app.facades.guide;
    let disease = |name: &str, symptoms: [&str; 2]| DiseaseRecord {
        name: name.into(),
        symptoms: symptoms.map(String::from).into(),
        ..DiseaseRecord::default()
    };
    let records = vec![
        disease("Yellow fever", ["Jaundice", "Chills"]),
        disease("Influenza", ["Fever", "High fever"]),
        disease("Hepatitis", ["Jaundice", "Fatigue"]),
    ];
    assert_eq!(guide.import_diseases(records.clone()).await.unwrap(), vec![Imported::Stored; 3]);
    assert_eq!(guide.import_diseases(records).await.unwrap(), vec![Imported::Duplicate; 3]);
    assert_eq!(guide.list_symptoms(Criteria::new()).await.unwrap().total_items, Some(5));
    let found = guide.search_diseases("FEVER".into(), Criteria::new()).await.unwrap();
    assert_eq!(found.map(|disease| disease.name).items, ["Yellow fever", "Influenza"]);
}
