use tower_aspects::Model;

#[derive(Clone, Model)]
#[model(entity)]
struct NoVersion {
    id: u32,
}

#[derive(Clone, Model)]
struct Misspelt {
    #[model(editible)]
    name: String,
}

#[derive(Clone, Model)]
struct Generic<T> {
    value: T,
}

fn main() {}
