use tower_aspects::Model;
use tower_aspects::model::json;
use tower_aspects_distribution::forms::{Form, Posted};

use super::sample::{self, Sample};
use super::{bytes, zone};

/// Reads the input as a post to an empty form and to an editing one. What is accepted can be sent
/// on, and what is shown again has no markup of the user's.
pub fn check(input: &[u8]) -> bool {
    let posted = Posted::parse(input);
    let mut stored = sample::full();
    let mut form = Form::<Sample>::new().time_zone(zone());
    let mut editing = Form::editing(&stored).time_zone(zone());
    let (created, change) = (form.read(&posted), editing.read_change(&posted));
    if let Ok(created) = &created {
        json::from_slice::<Sample>(&json::to_vec(created.view())).unwrap();
    }
    if let Ok(change) = &change {
        change.apply(&mut stored).unwrap();
    }
    for html in [form.to_string(), editing.to_string()] {
        assert!(!html.contains("<x") && !html.contains("\"x'"), "{html}");
    }
    created.is_ok() || change.is_ok()
}

pub fn examples() -> Vec<Vec<u8>> {
    bytes(&[
        "version=2&text=<x>\"x'%0D%0A&on=true&int=-3&big=7&real=1e-7&half=0.1&heat=hot",
        "text=a&time=2024-03-31T02:30&day=2024-02-29&up=3&kin=1&kin=2&note=n&blob=AAE=",
        "text=a&time=0001-01-01T00:00&tree=leaf&tree.leaf.age=3&tree.leaf.mail=a@example.org",
        "version=2&text=a&tree=fork&tree.fork[0]=bare&tree.fork[5]=fork&tree.fork[5].fork[0]=bare",
        "version=2&text=a&grid[0][0]=1&grid[2][1]=255&grid[3][0]=1&_remove=grid[3]",
        "version=1&_seen=text=1+on=2&text=a&map[0].key=<x&map[0].value=cold",
    ])
}
