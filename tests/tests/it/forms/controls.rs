//! What a form shows for each type and facet.

use tower_aspects::Model;
use tower_aspects::model::{Date, Secret, Timestamp};
use tower_aspects_distribution::forms::Form;

use super::browser::Page;
use super::reading::serve;

#[derive(Clone, Model)]
enum Shift {
    Early,
    Late,
    AllNight,
}

#[derive(Clone, Model)]
struct Everything {
    /// As on the passport.
    #[facet(min_length = 2, max_length = 40)]
    full_name: String,
    #[facet(max_length = 2000)]
    story: Option<String>,
    #[facet(email)]
    email: Option<String>,
    #[facet(url, not_null)]
    site: Option<String>,
    #[facet(pattern = "[0-9(-]{5}", label = "ZIP")]
    zip: Option<String>,
    password: Secret,
    #[facet(min = 1, max = 100, default = 2)]
    eaters: u8,
    #[facet(min = 0, max = field(eaters))]
    sick: u8,
    #[facet(min_exclusive = 0, max_exclusive = 10)]
    rank: i32,
    #[facet(min = 0, fraction_digits = 2, unit = "kg")]
    weight: f64,
    #[facet(min = Date::constant(2000, 1, 1))]
    born: Date,
    seen: Timestamp,
    #[facet(default = true)]
    agrees: bool,
    smokes: Option<bool>,
    #[facet(invalid_variants = [Shift::Late])]
    shift: Shift,
    #[facet(valid_values = [1, 2], valid_values_names = ["Low", "High"])]
    level: u8,
    #[facet(max_cardinality = 2)]
    free: Vec<Shift>,
}

async fn page() -> Page {
    serve(Form::<Everything>::new).await
}

#[tokio::test]
async fn each_type_gets_its_control_with_the_constraints_a_browser_can_check() {
    let page = page().await;
    for (name, expected) in [
        ("story", "textarea"),
        ("email", "input type=email"),
        ("site", "input type=url required"),
        ("zip", r"input type=text pattern=^(?:[0-9\(\-]{5})$"),
        ("password", "input type=password"),
        ("eaters", "input type=number min=1 max=100 required"),
        ("sick", "input type=number min=0 required"),
        ("rank", "input type=number min=1 max=9 required"),
        ("weight", "input type=number min=0 step=0.01 required"),
        ("born", "input type=date min=2000-01-01 required"),
        ("seen", "input type=datetime-local step=1 required"),
        ("agrees", "input type=checkbox checked"),
        ("smokes", "select"),
        ("shift", "select required"),
        ("free", "input type=checkbox"),
    ] {
        assert_eq!(page.control(name, "type min max step pattern required checked"), expected);
    }
    assert_eq!(page.form("Save").value("eaters"), Some("2"));
}

#[tokio::test]
async fn a_select_offers_the_valid_values_by_name() {
    let expected = ["None", "Yes", "No", "Choose…", "Early", "All night", "Choose…", "Low", "High"];
    assert_eq!(page().await.all("option"), expected);
}

#[tokio::test]
async fn hints_say_what_the_facets_allow() {
    let page = page().await;
    for (path, hint) in [
        ("fullName", "As on the passport. 2 to 40 characters."),
        ("eaters", "1 to 100."),
        ("sick", "0 to “Eaters”."),
        ("rank", "More than 0. Less than 10."),
        ("weight", "At least 0 kg. Up to 2 decimal places."),
        ("born", "2000-01-01 or later."),
        ("free", "Up to 2 items."),
        ("email", ""),
    ] {
        assert_eq!(page.notes(path), hint);
    }
    page.shows(200, "Full name").shows(200, "ZIP (optional)");
}

#[tokio::test]
async fn a_browser_never_cuts_text_and_the_server_counts_characters() {
    let longest = "😀".repeat(40);
    let form = serve(|| Form::<Everything>::new().only(["fullName"])).await;
    let limits = form.control("fullName", "minlength maxlength data-max-length");
    assert_eq!(limits, "input minlength=2 data-max-length=40");
    assert_eq!(form.form("Save").set("fullName", &longest).post().await.status, 201);
    assert_eq!(form.form("Save").set("fullName", &"a".repeat(41)).post().await.status, 422);
}

#[tokio::test]
async fn a_page_can_narrow_and_reword_a_form() {
    let page = serve(|| {
        (Form::<Everything>::new().only(["password", "rank", "story"]).except(["story"]))
            .label("rank", "Place")
            .help("rank", "In the queue.")
            .options("rank", [(1, "First"), (2, "Second")])
            .autocomplete("password", "new-password")
            .hidden("token", "a\"b")
            .submit("Join")
    })
    .await;
    assert_eq!(page.text(), "Password Place In the queue. Choose… First Second Join");
    assert_eq!(page.control("password", "autocomplete"), "input autocomplete=new-password");
    assert_eq!(page.form("Join").value("token"), Some("a\"b"));
}

#[tokio::test]
async fn a_type_that_contains_itself_opens_one_step_at_a_time() {
    #[derive(Clone, Model)]
    struct Part {
        name: String,
        parts: Vec<Part>,
    }
    let form = serve(Form::<Part>::new).await.form("Add another");
    assert_eq!(form.value("parts[0].parts[0].name"), None);
    let deeper = form.set("parts[0].name", "Wheel").post().await.form("Save");
    assert_eq!(deeper.value("parts[0].parts[0].name"), Some(""));
}

#[test]
#[should_panic(expected = "There is no field \"pasword\" here.")]
fn a_misspelt_path_is_never_ignored() {
    let _ = Form::<Everything>::new().except(["pasword"]);
}
