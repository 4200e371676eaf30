//! diesel takes 32 columns a table, so `complaints` is declared once for each statement on it.

diesel::table! {
    complaints (id) {
        id -> BigInt,
        version -> BigInt,
        code -> Text,
        kind -> Text,
        situation -> Text,
        opened_at -> BigInt,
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
        description -> Text,
    }
}

diesel::table! {
    #[sql_name = "complaints"]
    progress (code) {
        code -> Text,
        situation -> Text,
        opened_at -> BigInt,
        closed_at -> Nullable<BigInt>,
        opinion -> Nullable<Text>,
        description -> Text,
    }
}

diesel::table! {
    complaint_history (complaint_id, position) {
        complaint_id -> BigInt,
        position -> Integer,
        at -> BigInt,
        actor -> Text,
        action -> Text,
    }
}
