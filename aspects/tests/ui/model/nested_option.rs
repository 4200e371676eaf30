use tower_aspects::Model;

#[derive(Clone, Model)]
struct Patch {
    name: Option<Option<String>>,
}

fn main() {}
