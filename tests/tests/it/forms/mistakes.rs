//! What a form says to slips, long pastes and absurd posts.

use tower_aspects::Model;
use tower_aspects::model::{Id, Secret};
use tower_aspects_distribution::forms::{Form, Posted};

use super::browser::Filling;
use super::reading::serve;

#[derive(Clone, Model)]
struct Report {
    #[facet(max_length = 4000)]
    story: String,
    essay: String,
    #[facet(email)]
    email: Option<String>,
    quantity: Option<u32>,
    #[facet(max = 150)]
    age: Option<u8>,
    tags: Vec<String>,
    #[facet(valid_values = ["a", "b"])]
    marks: Vec<String>,
    pin: Option<Secret>,
}

async fn report() -> Filling {
    serve(Form::<Report>::new).await.form("Save")
}

#[tokio::test]
async fn a_long_paste_is_kept_whole_and_the_page_says_how_much_to_cut() {
    let pasted = "\"".repeat(10_000);
    let page = report().await.set("story", &pasted).post().await;
    page.shows(422, "Must have at most 4000 characters. It has 10000, so cut 6000.");
    assert_eq!(page.form("Save").value("story"), Some(&*pasted));
    assert_eq!(page.control("story", "maxlength"), "textarea", "a browser would cut at it");
}

#[tokio::test]
async fn long_text_that_its_field_allows_is_kept_while_another_is_corrected() {
    let essay = "word ".repeat(100_000);
    let page = report().await.set("essay", &essay).set("age", "151").post().await;
    assert_eq!(page.shows(422, "").form("Save").value("essay"), Some(&*essay));
}

#[test]
fn no_post_makes_a_large_page() {
    let quotes = "\"".repeat(1_900_000);
    let numbered = |name: &str| (0..20_000).map(|at| format!("{name}{at}&")).collect::<String>();
    for (body, words) in [
        (format!("story={quotes}"), "so cut 1896000. What you entered here is too long to show"),
        (format!("essay={quotes}&age=151"), "too long to show again"),
        (format!("quantity={quotes}"), "too long to show again"),
        (format!("marks={quotes}"), "More was chosen than can be shown again"),
        (numbered("marks="), "More was chosen than can be shown again"),
        (
            (0..20_000).map(|at| format!("tags[{at}]=x&")).collect::<String>() + "age=151",
            "too many rows",
        ),
    ] {
        let mut form = Form::<Report>::new();
        assert!(form.read(&Posted::parse(body.as_bytes())).is_err());
        let html = form.to_string();
        assert!(html.len() < 256 << 10 && html.contains(words), "{} bytes for {words}", html.len());
    }
}

#[tokio::test]
async fn an_email_with_no_dot_is_asked_about_once() {
    let asked = report().await.set("email", "bob@gmail").post().await;
    assert!(
        asked
            .shows(422, "Nothing is saved yet.")
            .notes("email")
            .contains("Is this address complete?")
    );
    asked.form("Save").post().await.shows(201, "bob@gmail");
    asked.form("Save").set("email", "bob@gmail.com").post().await.shows(201, "bob@gmail.com");
    asked.form("Save").set("email", "bob@gmial").post().await.shows(422, "Is this address");

    let other_error = asked.form("Save").set("age", "151").post().await;
    assert_eq!(other_error.shows(422, "").notes("email"), "");
    other_error.form("Save").set("age", "").post().await.shows(201, "bob@gmail");
}

#[tokio::test]
async fn a_number_beyond_its_type_is_refused_in_words() {
    for (name, number, notes) in [
        ("quantity", "99999999999", "This number is too large. Check it for extra digits."),
        ("quantity", &"9".repeat(60), "This number is too large. Check it for extra digits."),
        ("quantity", "-1", "Must be at least 0."),
        ("age", "300", "Up to 150. Must be at most 150."),
    ] {
        assert_eq!(report().await.set(name, number).post().await.notes(name), notes);
    }
}

#[tokio::test]
async fn a_form_that_is_kept_for_later_has_no_secret_and_is_shown_again_to_ask_for_it() {
    let posted = report().await.set("story", "Rats").set("pin", "zq7").as_posted();
    let kept: Posted = posted.to_send_again().unwrap().into_iter().collect();
    assert_eq!((kept.get("story"), kept.get("pin")), (Some("Rats"), None));
    let mut form = Form::<Report>::new();
    assert!(form.read(&kept).is_err() && form.status() == 200 && form.to_string().contains("Rats"));
    assert!(Posted::from_iter([("story", "\"".repeat(30_000))]).to_send_again().is_none());
}

#[derive(Clone, Model)]
#[model(entity)]
struct Case {
    id: Id<Case>,
    version: u32,
    #[model(editable)]
    kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Model)]
enum Kind {
    Food { meal: String, sick: u8 },
    Animal { animal: String },
}

fn case(version: u32, kind: Kind) -> Case {
    Case { id: Id::new(1), version, kind }
}

fn food(sick: u8) -> Kind {
    Kind::Food { meal: "oysters".into(), sick }
}

fn rats() -> Kind {
    Kind::Animal { animal: "rats".into() }
}

#[tokio::test]
async fn a_new_kind_clashes_with_an_edit_of_the_old_kinds_fields_and_both_can_be_saved() {
    let first = serve(|| Form::editing(&case(1, food(2)))).await.form("Save");
    let switched = first.clone().set("kind", "animal").set("kind.animal.animal", "rats");
    let edited = first.set("kind.food.sick", "3");
    let stored_food: fn() -> Form<Case> = || Form::editing(&case(2, food(3)));
    let stored_rats: fn() -> Form<Case> = || Form::editing(&case(2, rats()));
    for (post, now, note, mine) in [
        (switched, stored_food, "Now stored: Food (Meal: oysters, Sick: 3)", rats()),
        (edited, stored_rats, "Now stored: Animal (Animal: rats)", food(3)),
    ] {
        let clash = post.sent_to(&super::reading::router(now)).post().await;
        assert_eq!(clash.shows(409, "the form shows both values").notes("kind"), note);
        let saved = |form: Filling| now().read(&form.as_posted()).unwrap().kind;
        assert_eq!(saved(clash.form("Save")), mine);
        assert_eq!(saved(clash.form("Save").set("kind", "food")), food(3));
        assert_eq!(saved(clash.form("Save").set("kind", "animal")), rats());
    }
}
