use tower_aspects::{Failure, Fault};

#[derive(Failure)]
enum Misspelt {
    #[failure(not_fond)]
    Missing,
    #[failure(fault)]
    Fault(Fault),
}

#[derive(Failure)]
enum NoRoomForFaults {
    #[failure(denied)]
    Denied,
}

fn main() {}
