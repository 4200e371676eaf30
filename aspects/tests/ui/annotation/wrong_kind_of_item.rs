use tower_aspects::{Annotation, Fault, Model, facade};

#[derive(Annotation, Debug)]
struct Audited;

#[facade]
#[internal]
trait Desk {
    #[query]
    #[facet(min = 1)]
    async fn count(&self, #[command] step: u32) -> Result<u32, Fault>;
}

#[derive(Clone, Model)]
#[facet(min = 1)]
enum Situation {
    #[with(Audited)]
    Open,
    Closed(#[with(Audited)] String),
}

fn main() {}
