use diesel_migrations::{EmbeddedMigrations, embed_migrations};
use tower_aspects::model::Id;
use tower_aspects::pointcut::{all, commands, queries};
use tower_aspects::{Fault, HandleErrors, Model, Repository, SyncState, Weave, facade};
use tower_aspects_distribution::{grpc, serve::Listener};
use tower_aspects_persistence::{Store, Transaction, tables};

#[derive(Clone, Model)]
#[model(entity)]
struct Book {
    id: Id<Book>,
    version: u32,
    title: String,
    #[facet(min = 0)]
    copies: i64,
}

#[facade]
trait Library {
    #[command]
    async fn add(&self, title: String, copies: i64) -> Result<Id<Book>, Fault>;
    /// Lends all of these books, or none.
    #[command]
    async fn lend(&self, ids: Vec<Id<Book>>) -> Result<(), Fault>;
    #[query]
    async fn copies(&self, id: Id<Book>) -> Result<i64, Fault>;
}

struct Desk(Repository<Book>);

impl Library for Desk {
    async fn add(&self, title: String, copies: i64) -> Result<Id<Book>, Fault> {
        Ok(self.0.add(Book { id: Id::UNSAVED, version: 0, title, copies })?.id)
    }
    async fn lend(&self, ids: Vec<Id<Book>>) -> Result<(), Fault> {
        for id in ids {
            self.0.get(id)?.edit().copies -= 1;
        }
        Ok(())
    }
    async fn copies(&self, id: Id<Book>) -> Result<i64, Fault> {
        Ok(self.0.get(id)?.copies)
    }
}

diesel::table! { books (id) { id -> BigInt, version -> BigInt, title -> Text, copies -> BigInt } }
const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let store = Store::builder().tables(tables! { Book => books }).sqlite_migrations(MIGRATIONS);
    let store = store.open("library.db").await?;
    let local = Weave::new()
        .with(all(), HandleErrors::default())
        .with(queries(), Transaction::read_only(&store))
        .with(commands(), Transaction::read_write(&store))
        .with(commands(), SyncState::validated())
        .around::<LibraryFacade>(Desk(store.repository()))?;

    let contract = grpc::Contract::builder("library.v1").facade::<LibraryFacade>().build()?;
    let router = grpc::Server::new(&contract).serve(&local).into_router()?;
    let listener = Listener::bind("127.0.0.1:0").await?;
    let url = listener.url();
    let server = tokio::spawn(listener.serve(router, async { _ = tokio::signal::ctrl_c().await }));

    let library = grpc::connect::<LibraryFacade>(&contract, [&url])?;
    let atlas = library.add("Atlas".into(), 2).await?;
    let primer = library.add("Primer".into(), 0).await?;
    if let Err(refusal) = library.lend(vec![atlas, primer]).await {
        println!("refused: {refusal}");
    }
    library.lend(vec![atlas]).await?;
    println!("atlases left: {}\nserving on {url}", library.copies(atlas).await?);
    Ok(server.await?)
}
