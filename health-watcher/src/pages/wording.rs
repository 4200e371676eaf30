//! The labels and help of the complaint forms, where the model's own are meant for programmers.

use health_watcher_business::{
    Address, Animal, Complaint, Details, Draft, Food, Reporter, Special,
};
use tower_aspects::Model;
use tower_aspects::model::Property;
use tower_aspects_distribution::forms::Form;

/// For a field whose label says it all, and whose limits nobody comes near.
const NO_HELP: &str = "";

pub(super) fn for_draft(form: Form<Draft>) -> Form<Draft> {
    let form = shared(form, Draft::DESCRIPTION, Draft::ADDRESS, Draft::DETAILS);
    form.label_for(Draft::REPORTER, "About you")
        .help_for(Draft::REPORTER.then(Reporter::NAME), NO_HELP)
        .help_for(Draft::REPORTER.then(Reporter::EMAIL), NO_HELP)
        .help_for(Draft::REPORTER.then(Reporter::PHONE), NO_HELP)
}

pub(super) fn for_complaint(form: Form<Complaint>) -> Form<Complaint> {
    shared(form, Complaint::DESCRIPTION, Complaint::ADDRESS, Complaint::DETAILS)
}

/// Words the fields that both a draft and a complaint have.
fn shared<T: Model>(
    form: Form<T>,
    description: Property<T, String>,
    address: Property<T, Address>,
    details: Property<T, Details>,
) -> Form<T> {
    let (address, details) = (|| address.clone(), || details.clone());
    let food = || details().then(Details::FOOD);
    let animal = || details().then(Details::ANIMAL);
    let special = || details().then(Details::SPECIAL);
    form.label_for(description, "What happened")
        .label_for(address(), "Where it happened")
        .help_for(address(), NO_HELP)
        .help_for(address().then(Address::STREET), "With the number, or the nearest corner.")
        .label_for(address().then(Address::COMPLEMENT), "Floor or landmark")
        .help_for(address().then(Address::COMPLEMENT), NO_HELP)
        .help_for(address().then(Address::NEIGHBORHOOD), NO_HELP)
        .help_for(address().then(Address::CITY), NO_HELP)
        .help_for(address().then(Address::STATE), NO_HELP)
        .help_for(address().then(Address::ZIP), NO_HELP)
        .label_for(details(), "Kind of complaint")
        .help_for(details(), NO_HELP)
        .label_for(food(), "Illness after eating")
        .help_for(food().then(Food::ESTABLISHMENT), "The restaurant, shop or event.")
        .help_for(food().then(Food::MEAL), "What was eaten.")
        .help_for(food().then(Food::EATERS), NO_HELP)
        .help_for(food().then(Food::SICK), NO_HELP)
        .help_for(food().then(Food::HOSPITALIZED), NO_HELP)
        .help_for(food().then(Food::DEATHS), NO_HELP)
        .label_for(food().then(Food::TREATED_AT), "Where they were treated")
        .help_for(food().then(Food::TREATED_AT), NO_HELP)
        .label_for(animal(), "Animals or pests")
        .help_for(animal().then(Animal::ANIMAL), "Such as rats or a stray dog.")
        .help_for(animal().then(Animal::QUANTITY), "About how many.")
        .help_for(animal().then(Animal::SEEN_ON), NO_HELP)
        .label_for(special(), "Another health risk")
        .help_for(special().then(Special::AGE), "Of the person affected, in years.")
        .help_for(special().then(Special::SCHOOLING), NO_HELP)
        .help_for(special().then(Special::OCCUPATION), "Of the person affected.")
}
