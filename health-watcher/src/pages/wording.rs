//! The words of the complaint forms, where the model's own are meant for programmers.

use tower_aspects::Model;
use tower_aspects_distribution::forms::Form;

const LABELS: [(&str, &str); 9] = [
    ("description", "What happened"),
    ("address", "Where it happened"),
    ("address.complement", "Floor or landmark"),
    ("details", "Kind of complaint"),
    ("details.food", "Illness after eating"),
    ("details.food.treatedAt", "Where they were treated"),
    ("details.animal", "Animals or pests"),
    ("details.special", "Another health risk"),
    ("reporter", "About you"),
];

const HELP: [(&str, &str); 7] = [
    ("address.street", "With the number, or the nearest corner."),
    ("details.food.establishment", "The restaurant, shop or event."),
    ("details.food.meal", "What was eaten."),
    ("details.animal.animal", "Such as rats or a stray dog."),
    ("details.animal.quantity", "About how many."),
    ("details.special.age", "Of the person affected, in years."),
    ("details.special.occupation", "Of the person affected."),
];

/// Their labels say it all, and nobody comes near their limits.
const WITHOUT_HELP: [&str; 17] = [
    "address",
    "address.complement",
    "address.neighborhood",
    "address.city",
    "address.state",
    "address.zip",
    "details",
    "details.food.eaters",
    "details.food.sick",
    "details.food.hospitalized",
    "details.food.deaths",
    "details.food.treatedAt",
    "details.animal.seenOn",
    "details.special.schooling",
    "reporter.name",
    "reporter.email",
    "reporter.phone",
];

/// For a draft or a complaint, which have the same paths.
pub(super) fn plainly<T: Model>(form: Form<T>) -> Form<T> {
    let form = LABELS.into_iter().fold(form, |form, (path, label)| form.label(path, label));
    let help = HELP.into_iter().chain(WITHOUT_HELP.map(|path| (path, "")));
    help.fold(form, |form, (path, help)| form.help(path, help))
}
