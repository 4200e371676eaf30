use tower_aspects::{Annotation, annotated};

#[derive(Annotation, Debug)]
struct Cached {
    seconds: u32,
    #[annotation(default = "main")]
    region: &'static str,
}

#[annotated]
struct Report {
    #[with(Cached { secnds: 5 })]
    unknown: u8,
    #[with(Cached { seconds: 5, seconds: 6 })]
    repeated: u8,
    #[with(Cached { seconds: "5" })]
    mistyped: u8,
    #[with(Cached { region: "west" })]
    missing: u8,
}

fn main() {}
