//! The Person model of the KBeans paper.

use tower_aspects_model::{Id, Many, Model, Ref};

pub const UNMARRIED: u8 = 0;
pub const MARRIED: u8 = 1;
pub const WIDOWED: u8 = 2;

#[derive(Clone, Debug, Model)]
#[model(entity)]
pub struct Person {
    pub id: Id<Person>,
    pub version: u32,
    #[facet(not_null, max_length = 17)]
    pub last_name: Option<String>,
    #[facet(duplicate_free)]
    pub first_names: Vec<String>,
    #[facet(min = 0, unit = "years")]
    pub age: i32,
    #[facet(default = UNMARRIED, valid_values = [UNMARRIED, MARRIED, WIDOWED])]
    #[facet(valid_values_names = ["unmarried", "married", "widowed"])]
    pub marital_status: u8,
    #[facet(pattern = "[0-9]{5}(-[0-9]{4})?", label = "ZIP code")]
    pub zip_code: Option<String>,
    #[facet(invalid_values_property = children, inverse_property = spouse)]
    pub spouse: Option<Ref<Person>>,
    #[facet(max_cardinality = computed(Person::most_children))]
    #[facet(inverse_property = parents, ordered_by = age, duplicate_free)]
    pub children: Many<Person>,
    #[facet(max_cardinality = 2, inverse_property = children, unequal_property = spouse.parents)]
    pub parents: Many<Person>,
    #[facet(required_values_property = spouse.parents)]
    pub guests: Many<Person>,
}

impl Person {
    pub fn new(id: i64, age: i32) -> Self {
        Self {
            id: Id::new(id),
            last_name: Some("Sample".to_owned()),
            age,
            marital_status: MARRIED,
            children: links(&[]),
            parents: links(&[]),
            guests: links(&[]),
            ..Self::blank()
        }
    }

    fn most_children(&self) -> Option<usize> {
        (self.marital_status == UNMARRIED).then_some(0)
    }
}

pub fn link(id: i64) -> Ref<Person> {
    Id::new(id).into()
}

pub fn links(ids: &[i64]) -> Many<Person> {
    Many::new(ids.iter().copied().map(link).collect())
}

pub fn loaded(people: &[&Person]) -> Many<Person> {
    Many::new(people.iter().copied().map(Ref::from).collect())
}
