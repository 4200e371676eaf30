use tower_aspects::{Fault, facade};

#[facade]
trait Shop {
    const LIMIT: u32;

    #[query]
    fn not_async(&self) -> Result<(), Fault>;

    #[query]
    async fn mutable(&mut self) -> Result<(), Fault>;

    #[query]
    async fn borrowed(&self, name: Option<&str>) -> Result<(), Fault>;

    #[query]
    async fn generic<T>(&self, value: T) -> Result<(), Fault>;

    #[query]
    async fn infallible(&self) -> u32;

    #[query]
    async fn pair(&self) -> Result<(u32, u32), Fault>;

    #[query]
    async fn other_error(&self) -> Result<(), String>;

    async fn no_kind(&self) -> Result<(), Fault>;
}

fn main() {}
