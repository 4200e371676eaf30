use tower_aspects::{Fault, facade};

#[facade]
trait Desk {
    #[query]
    #[command]
    async fn both(&self) -> Result<(), Fault>;

    async fn neither(&self) -> Result<(), Fault>;

    #[query(cached)]
    async fn with_an_argument(&self) -> Result<(), Fault>;
}

fn main() {}
