use fastrand::Rng;
use health_watcher_business::{
    Address, Animal, Complaint, Details, Draft, Employee, Food, Reporter, Situation, Special,
    TrackingCode,
};
use jiff::{SignedDuration, Timestamp};
use tower_aspects::model::{Model, Ref};

const COUNT: u32 = 420;
const HOURS_BACK: i64 = 105 * 24;

const STREETS: [&str; 5] =
    ["Example Avenue", "Sample Street", "Placeholder Road", "Mock Lane", "Specimen Square"];
const EATERIES: [&str; 4] = ["Example Diner", "Mock Bakery", "Pretend Pizzeria", "Demo Deli"];
const MEALS: [&str; 5] = ["chicken salad", "fried rice", "fish tacos", "cream cake", "egg rolls"];
/// The animal, and what was reported.
const ANIMALS: [(&str, &str); 5] = [
    ("rats", "Rats run between the garbage bins every evening."),
    ("mosquitoes", "Mosquitoes are breeding in an abandoned pool."),
    ("stray dog", "A stray dog that looks ill is living by the playground."),
    ("pigeons", "Pigeons are nesting above the market’s food stalls."),
    ("cockroaches", "Cockroaches come up through the drains of the whole building."),
];
/// The category, and what was reported.
const RISKS: [(&str, &str); 4] = [
    ("Sewage", "Sewage has been leaking onto the sidewalk for days."),
    ("Water", "The tap water is brown and smells of metal."),
    ("Mold", "Black mold covers the walls of the shared laundry."),
    ("Air", "Fumes from a workshop drift into the homes next door."),
];
const OPINIONS: [&str; 3] = [
    "We inspected the site and ordered the owner to put it right. A second visit found it fixed.",
    "We inspected the site and found no risk to health. File again if it comes back.",
    "We treated the site and advised the people who live nearby.",
];
/// Hours ago, the address as each reporter wrote it, and what they reported.
const OUTBREAK: [(i64, &str, &str); 5] = [
    (5, "1 Sample Pier", "Three of us were ill the night after the oysters."),
    (19, "Sample Pier", "Vomiting and fever after a birthday dinner. We all had oysters."),
    (30, "1 Sample Pier", "Two colleagues fell ill after sharing the seafood platter."),
    (44, "Sample Pier, by the ferry", "Stomach cramps some hours after lunch."),
    (58, "Sample Pier", "The oysters tasted off, and we were sick by morning."),
];

/// Fifteen weeks of complaints, oldest first, with one possible outbreak in the last three days.
pub(super) fn past(now: Timestamp, inspectors: &[Employee]) -> Vec<Complaint> {
    let mut rng = Rng::with_seed(7);
    let mut complaints: Vec<_> =
        (1..=COUNT).map(|number| ordinary(number, now, inspectors, &mut rng)).collect();
    complaints.extend(OUTBREAK.map(|(hours, street, description)| {
        let details = food("Sample Oyster Bar".to_owned(), "oysters", &mut rng);
        let opened_at = now - SignedDuration::from_hours(hours);
        open(description.to_owned(), street.to_owned(), details, "Food poisoning", opened_at)
    }));
    complaints.sort_by_key(|complaint| complaint.opened_at);
    complaints
}

/// `number` makes the address and the establishment unique, so these never count as an outbreak.
fn ordinary(number: u32, now: Timestamp, inspectors: &[Employee], rng: &mut Rng) -> Complaint {
    let (category, description, details) = match rng.u8(..10) {
        0..3 => {
            let (place, meal) = (format!("{} {number}", pick(EATERIES, rng)), pick(MEALS, rng));
            let description = format!("Ill some hours after eating the {meal}.");
            ("Food poisoning", description, food(place, meal, rng))
        }
        3..8 => {
            let (animal, description) = pick(ANIMALS, rng);
            let animal = Animal { animal: Some(animal.to_owned()), ..Animal::default() };
            ("Animals and pests", description.to_owned(), Details::Animal(animal))
        }
        _ => {
            let (category, description) = pick(RISKS, rng);
            let person = Special { age: Some(rng.u32(18..90)), ..Special::default() };
            (category, description.to_owned(), Details::Special(person))
        }
    };
    let age = SignedDuration::from_mins(rng.i64(30..HOURS_BACK * 60));
    let street = format!("{number} {}", pick(STREETS, rng));
    let mut complaint = open(description, street, details, category, now - age);
    complaint.reporter = rng.bool().then(|| Reporter {
        name: Some(format!("Demo Reporter {number}")),
        email: Some(format!("reporter{number}@example.org")),
        phone: None,
    });
    if age.as_hours() > 36 {
        complaint.attendant = rng.choice(inspectors).map(Ref::from);
    }
    let longest = pick([24, 72, 72, 120, 168, 168, 168, 400, 720, 3_600], rng);
    let work = SignedDuration::from_hours(rng.i64(longest / 3..longest));
    if work < age {
        complaint.situation = Situation::Closed;
        complaint.closed_at = Some(complaint.opened_at + work);
        complaint.opinion = Some(pick(OPINIONS, rng).to_owned()).into();
    } else if age.as_hours() > 240 && rng.u8(..4) == 0 {
        complaint.situation = Situation::Suspended;
    }
    complaint
}

fn food(establishment: String, meal: &str, rng: &mut Rng) -> Details {
    let sick = rng.u32(2..4);
    Details::Food(Food {
        establishment: Some(establishment),
        meal: Some(meal.to_owned()),
        eaters: Some(sick + rng.u32(..3)),
        sick: Some(sick),
        ..Food::default()
    })
}

fn open(
    description: String,
    street: String,
    details: Details,
    category: &str,
    opened_at: Timestamp,
) -> Complaint {
    let city = Some("Demoville".to_owned());
    let address = Address { street: Some(street), city, ..Address::default() };
    let draft = Draft { description, address, details, reporter: None };
    // The import replaces a blank code with a new one.
    let complaint = Complaint::open(draft, TrackingCode::blank(), opened_at);
    Complaint { category: Some(category.to_owned()), ..complaint }
}

fn pick<T: Copy, const N: usize>(choices: [T; N], rng: &mut Rng) -> T {
    choices[rng.usize(..N)]
}
