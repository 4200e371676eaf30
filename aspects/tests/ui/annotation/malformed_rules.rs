use tower_aspects::{Annotation, rules};

#[derive(Annotation, Debug)]
#[annotation(target(methods))]
#[annotation(insde(facade))]
struct Route {
    #[annotation(unique, unique)]
    path: &'static str,
}

#[derive(Annotation, Debug)]
enum Access {
    #[annotation(unique)]
    Staff,
}

rules! { denny diesel; }

fn main() {}
