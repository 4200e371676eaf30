//! What the pages say when input or stored rows break a rule.

use tests::database::Engine;
use tests::deployment::{Deployment, Reach};

use super::{Fields, Visitor, assert_page, filed, hidden, report};

const PROBLEMS: &str = "/staff/tables/problems";

async fn staff_of(engine: Engine) -> (Deployment, Visitor) {
    let site = Deployment::start(engine, Reach::Local).await;
    let staff = Visitor::employee(&site, "ana").await;
    (site, staff)
}

/// Presses the button with these words on the page at `path`, and follows the redirect.
async fn press(staff: &Visitor, path: &str, words: &str) -> (String, tests::http::Answer) {
    let mut page = staff.get(path).await;
    let end = page.text.find(&format!(">{words}</button>")).expect(&page.text);
    page.text = page.text[page.text[..end].rfind("<form").unwrap()..end].to_owned();
    let action = page.text.split_once(r#"action=""#).unwrap().1.split_once('"').unwrap().0;
    let unescaped = |(name, value): (String, String)| (name, value.replace("&quot;", "\""));
    let inputs: Fields = hidden(&page).into_iter().map(unescaped).collect();
    let answer = staff.post(action, &inputs, &[]).await;
    match answer.header("location") {
        Some(address) => (address.to_owned(), staff.get(address).await),
        None => (action.to_owned(), answer),
    }
}

#[tokio::test]
async fn blank_text_impossible_dates_and_twins_are_refused_at_their_fields() {
    let (_site, staff) = staff_of(Engine::Memory).await;
    let error_at = |name: &str, message: &str| format!(r#"id="form-{name}--error">{message}"#);
    let blank = [("description", "  "), ("address.street", " "), ("details", "special")];
    let page = staff.post("/report", &staff.form("/report").await, &blank).await;
    for name in ["description", "address.street"] {
        assert_page(&page, 422, &[&error_at(name, "Must not be blank.")]);
    }
    for day in ["2931-05-05", "0026-01-01"] {
        let animal = [
            ("details", "animal"),
            ("details.animal.animal", "rats"),
            ("details.animal.seenOn", day),
        ];
        let page =
            staff.post("/report", &Vec::new(), &[&animal[..], &report("Rats.")].concat()).await;
        assert_page(&page, 422, &[&error_at("details.animal.seenOn", "Must "), day]);
    }
    let new = "/staff/tables/specialties/new";
    let add = async |name| staff.post(new, &staff.form(new).await, &[("name", name)]).await;
    assert_page(&add(" ").await, 422, &[&error_at("name", "Must not be blank.")]);
    assert_eq!(add("Cardiology").await.status, 303);
    assert_page(&add("cardiology ").await, 409, &[&error_at("name", "Is already taken")]);
}

#[tokio::test]
async fn stored_blank_names_and_twins_are_repaired_from_problems() {
    for &engine in Engine::DURABLE {
        let (site, staff) = staff_of(engine).await;
        site.database.execute(
            "INSERT INTO specialties (id, version, name) \
             VALUES (1, 1, 'Cardiology'), (2, 1, 'cardiology '), (3, 1, ' ')",
        );
        for words in ["Set to “cardiology (2)”", "Set to “Specialty 3”"] {
            assert_page(&press(&staff, PROBLEMS, words).await.1, 200, &["Repaired."]);
        }
        assert_page(&staff.get(PROBLEMS).await, 200, &["No problems."]);
    }
}

#[tokio::test]
async fn clear_shows_the_value_first_and_undo_brings_it_back_into_the_form() {
    let (site, staff) = staff_of(Engine::Sqlite).await;
    let phone = "555-0100 on weekdays, and 555-0199 at night";
    site.database.execute(&format!(
        "INSERT INTO health_units (id, version, name, phone) VALUES (1, 1, 'Clinic', '{phone}')"
    ));
    assert_page(&staff.get(PROBLEMS).await, 200, &[&format!("Now stored: “{phone}”")]);
    let (address, cleared) = press(&staff, PROBLEMS, "Clear").await;
    assert_page(&cleared, 200, &["Repaired."]);
    let (_, form) = press(&staff, &address, "Undo").await;
    let edit = r#"action="/staff/tables/health-units/1/edit""#;
    assert_page(&form, 422, &[&format!(r#"value="{phone}""#), "It has 43, so cut 3.", edit]);
}

#[tokio::test]
async fn links_to_missing_rows_leave_the_public_pages_working_and_are_repaired_from_problems() {
    let (site, staff) = staff_of(Engine::Sqlite).await;
    filed(&site).await;
    site.database.execute(
        "PRAGMA foreign_keys = OFF;
         INSERT INTO health_units (id, version, name) VALUES (1, 1, 'Clinic');
         INSERT INTO specialties (id, version, name) VALUES (1, 1, 'Dentistry');
         INSERT INTO health_unit_specialties VALUES (1, 0, 8), (1, 1, 1), (1, 2, 9);
         INSERT INTO diseases (id, version, name) VALUES (1, 1, 'Pox');
         INSERT INTO disease_symptoms VALUES (1, 0, 7);
         UPDATE complaints SET attendant_id = 99",
    );
    for (path, text) in [
        ("/guide/units/1", "Dentistry"),
        ("/guide/diseases", "Pox"),
        ("/guide/diseases/1", "Pox"),
        ("/staff/complaints", "Employee 99, no longer there"),
        ("/staff/complaints/1", "Employee 99, no longer there"),
        (PROBLEMS, "Links to specialty #8, #9, which is no longer there."),
        (PROBLEMS, "Links to symptom #7"),
    ] {
        assert_page(&staff.get(path).await, 200, &[text]);
    }
    for _ in 0..2 {
        assert_page(
            &press(&staff, PROBLEMS, "Remove the broken link").await.1,
            200,
            &["Repaired."],
        );
    }
    assert_page(&staff.get(PROBLEMS).await, 200, &["No problems."]);
    assert_page(&staff.get("/guide/units/1").await, 200, &["Dentistry"]);
}

#[tokio::test]
async fn refusals_are_in_words_for_people_and_say_what_to_do() {
    let (site, staff) = staff_of(Engine::Sqlite).await;
    let mistyped = staff.get("/guide/units/abc").await;
    assert_page(&mistyped, 400, &["this address is mistyped", "follow a link"]);
    assert!(!mistyped.text.contains("i64"));
    assert_page(&staff.get("/guide/units/9999").await, 404, &["There is no health unit 9999."]);
    site.database.execute(
        "INSERT INTO health_units (id, version, name) VALUES (1, 1, 'Clinic');
         INSERT INTO specialties (id, version, name) VALUES (1, 1, 'Dentistry');
         INSERT INTO health_unit_specialties VALUES (1, 0, 1)",
    );
    let (_, in_use) = press(&staff, "/staff/tables/specialties/1/delete", "Delete").await;
    assert_page(
        &in_use,
        409,
        &["This specialty is in use", "Take it off", "Health units with this"],
    );
}

#[tokio::test]
async fn no_staff_page_echoes_a_huge_post() {
    let (site, staff) = staff_of(Engine::Memory).await;
    filed(&site).await;
    let (form, huge) = (staff.form("/staff/complaints/1").await, "\"".repeat(600_000));
    for visitor in [&staff, &Visitor::anonymous(&site.url)] {
        for (path, name) in [
            ("/staff/complaints/selection/close", "opinion"),
            ("/staff/complaints/selection/close", "back"),
            ("/staff/complaints/1/edit", "description"),
            ("/staff/tables/diseases/new", "_find.symptoms"),
            ("/staff/employees/new", "name"),
            ("/staff/sign-in", "login"),
        ] {
            let page = visitor.post(path, &form, &[(name, &huge)]).await;
            assert!(page.status < 500 && page.text.len() < 32 << 10, "{name}: {}", page.text.len());
        }
    }
    let long = [("opinion", &*"x".repeat(10_000))];
    let page = staff.post("/staff/complaints/selection/close", &form, &long).await;
    assert_page(&page, 422, &["It has 10000, so cut 6000.", long[0].1]);
}
