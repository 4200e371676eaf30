use health_watcher_business::{DiseaseRecord, HealthUnitRecord};

/// Name, kind and specialties.
const UNITS: [(&str, &str, &str); 9] = [
    (
        "Example General Hospital",
        "Hospital",
        "Emergency care,Cardiology,Infectious diseases,Maternity,Pediatrics",
    ),
    ("Sample Children’s Hospital", "Hospital", "Emergency care,Pediatrics,Vaccination"),
    ("Demo North Clinic", "Clinic", "Family medicine,Vaccination,Dentistry"),
    ("Demo South Clinic", "Clinic", "Family medicine,Dermatology,Vaccination"),
    ("Demo East Clinic", "Clinic", "Family medicine,Maternity,Pediatrics"),
    ("Placeholder Urgent Care", "Urgent care", "Emergency care,Family medicine"),
    ("Mock Dental Center", "Dental center", "Dentistry"),
    ("Pretend Wellbeing Center", "Community center", "Mental health,Family medicine"),
    ("Specimen Travel Clinic", "Clinic", "Infectious diseases,Vaccination"),
];

/// Name, how it spreads, and symptoms. The diseases are invented, so nobody takes this as advice.
const DISEASES: [(&str, &str, &str); 6] = [
    ("Example fever", "mosquito bites", "Fever,Headache,Joint pain,Rash"),
    ("Sample stomach bug", "undercooked food", "Nausea,Vomiting,Diarrhea,Fever"),
    ("Placeholder pox", "close contact", "Rash,Itching,Fever"),
    ("Mock cough", "the air", "Cough,Sore throat,Tiredness"),
    ("Pretend flood sickness", "flood water", "Fever,Headache,Nausea,Tiredness"),
    ("Specimen itch", "flea bites", "Itching,Rash"),
];

fn names(list: &str) -> Vec<String> {
    list.split(',').map(str::to_owned).collect()
}

pub(super) fn health_units() -> Vec<HealthUnitRecord> {
    let unit = |((name, kind, specialties), number): ((&str, &str, &str), u32)| HealthUnitRecord {
        name: name.to_owned(),
        kind: Some(kind.to_owned()),
        address: Some(format!("{number}00 Example Avenue, Demoville")),
        phone: Some(format!("555-01{number:02}")),
        specialties: names(specialties),
    };
    UNITS.into_iter().zip(1..).map(unit).collect()
}

pub(super) fn diseases() -> Vec<DiseaseRecord> {
    let disease = |((name, spread, symptoms), number): ((&str, &str, &str), u32)| DiseaseRecord {
        name: name.to_owned(),
        reference: Some(format!("DEMO-{number}")),
        description: Some(format!(
            "A made-up disease, here to show the guide. If it existed, it would spread through {spread}."
        )),
        symptoms: names(symptoms),
    };
    DISEASES.into_iter().zip(1..).map(disease).collect()
}
