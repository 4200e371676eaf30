//! The tables that the migrations make, on both databases. Each start checks that they do.

diesel::table! {
    employees (id) {
        id -> BigInt,
        version -> BigInt,
        login -> Text,
        name -> Text,
        admin -> Bool,
        active -> Bool,
    }
}

diesel::table! {
    credentials (id) {
        id -> BigInt,
        version -> BigInt,
        employee_id -> BigInt,
        hash -> Text,
    }
}

diesel::table! {
    sessions (id) {
        id -> BigInt,
        version -> BigInt,
        digest -> Text,
        employee_id -> BigInt,
        expires_at -> BigInt,
    }
}

diesel::table! {
    receipts (id) {
        id -> BigInt,
        version -> BigInt,
        key -> Text,
        fingerprint -> Text,
        reply -> Text,
        expires_at -> BigInt,
    }
}

diesel::table! {
    complaints (id) {
        id -> BigInt,
        version -> BigInt,
        code -> Text,
        kind -> Text,
        situation -> Text,
        opened_at -> BigInt,
        closed_at -> Nullable<BigInt>,
        attendant_id -> Nullable<BigInt>,
        reference -> Nullable<Text>,
        fingerprint -> Nullable<Text>,
        category -> Nullable<Text>,
        address_street -> Nullable<Text>,
        address_complement -> Nullable<Text>,
        address_neighborhood -> Nullable<Text>,
        address_city -> Nullable<Text>,
        address_state -> Nullable<Text>,
        address_zip -> Nullable<Text>,
        has_reporter -> Bool,
        reporter_name -> Nullable<Text>,
        reporter_email -> Nullable<Text>,
        reporter_phone -> Nullable<Text>,
        description -> Text,
        opinion -> Nullable<Text>,
    }
}

// More columns of the same table: diesel takes much longer to build with room for over 32.
diesel::table! {
    #[sql_name = "complaints"]
    complaint_details (details) {
        details -> Text,
        details_food_establishment -> Nullable<Text>,
        details_food_meal -> Nullable<Text>,
        details_food_eaters -> Nullable<BigInt>,
        details_food_sick -> Nullable<BigInt>,
        details_food_hospitalized -> Nullable<BigInt>,
        details_food_deaths -> Nullable<BigInt>,
        details_food_treated_at -> Nullable<Text>,
        details_animal_animal -> Nullable<Text>,
        details_animal_quantity -> Nullable<BigInt>,
        details_animal_seen_on -> Nullable<Date>,
        details_special_age -> Nullable<BigInt>,
        details_special_schooling -> Nullable<Text>,
        details_special_occupation -> Nullable<Text>,
    }
}

diesel::table! {
    complaint_history (complaint_id, position) {
        complaint_id -> BigInt,
        position -> Integer,
        at -> BigInt,
        actor -> Text,
        action -> Text,
        field -> Nullable<Text>,
        old_value -> Nullable<Text>,
        new_value -> Nullable<Text>,
    }
}

diesel::table! {
    specialties (id) {
        id -> BigInt,
        version -> BigInt,
        name -> Text,
        name_key -> Nullable<Text>,
        derived_version -> Nullable<BigInt>,
    }
}

diesel::table! {
    health_units (id) {
        id -> BigInt,
        version -> BigInt,
        name -> Text,
        kind -> Nullable<Text>,
        address -> Nullable<Text>,
        phone -> Nullable<Text>,
    }
}

diesel::table! {
    health_unit_specialties (health_unit_id, position) {
        health_unit_id -> BigInt,
        position -> Integer,
        specialty_id -> BigInt,
    }
}

diesel::table! {
    symptoms (id) {
        id -> BigInt,
        version -> BigInt,
        name -> Text,
        name_key -> Nullable<Text>,
        derived_version -> Nullable<BigInt>,
    }
}

diesel::table! {
    diseases (id) {
        id -> BigInt,
        version -> BigInt,
        name -> Text,
        reference -> Nullable<Text>,
        description -> Nullable<Text>,
        name_key -> Nullable<Text>,
        derived_version -> Nullable<BigInt>,
    }
}

diesel::table! {
    disease_symptoms (disease_id, position) {
        disease_id -> BigInt,
        position -> Integer,
        symptom_id -> BigInt,
    }
}
