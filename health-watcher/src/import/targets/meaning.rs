//! What the words of a category or a status say about a complaint.

use health_watcher_business::{ComplaintKind, Situation};

use crate::import::cells::text::words;

const FOOD: &[&str] = &["food", "foodborne", "restaurant", "meal", "seafood"];
const ANIMAL: &[&str] = &[
    "animal",
    "pet",
    "wildlife",
    "livestock",
    "rabies",
    "rabid",
    "bite",
    "bitten",
    "rodent",
    "rat",
    "mouse",
    "mice",
    "vermin",
    "pest",
    "pigeon",
    "bird",
    "poultry",
    "rooster",
    "goose",
    "geese",
    "dog",
    "cat",
    "horse",
    "raccoon",
    "coyote",
    "skunk",
    "squirrel",
    "opossum",
    "possum",
    "deer",
    "bat",
    "snake",
    "scorpion",
    "insect",
    "mosquito",
    "mosquitoe",
    "bee",
    "wasp",
    "tick",
    "flea",
    "flies",
    "roach",
    "roache",
    "cockroach",
    "cockroache",
    "bedbug",
    "bug",
];

fn mentions(words: &[String], list: &[&str]) -> bool {
    let listed = |word: &str| list.contains(&word);
    words.iter().any(|word| listed(word) || word.strip_suffix('s').is_some_and(listed))
}

/// The kind that a whole word of the category names. Food wins: rats in a restaurant are a food matter.
pub fn kind(category: &str) -> ComplaintKind {
    let words = words(category);
    if mentions(&words, FOOD) {
        ComplaintKind::Food
    } else if mentions(&words, ANIMAL) {
        ComplaintKind::Animal
    } else {
        ComplaintKind::Special
    }
}

/// The situation that a status begins with.
pub fn situation(status: &str) -> Situation {
    let letters = words(status).concat();
    let begins = |starts: &[&str]| starts.iter().any(|start| letters.starts_with(start));
    if begins(&["closed", "resolved", "completed"]) || matches!(&*letters, "close" | "complete") {
        Situation::Closed
    } else if begins(&["hold", "onhold", "suspended"]) {
        Situation::Suspended
    } else {
        Situation::Open
    }
}
