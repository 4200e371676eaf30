//! An ordinary axum and diesel application whose routes run in transactions. It has no facade, no
//! model and no repository.
//!
//! ```text
//! cargo run -p axum-diesel shop.db
//! curl localhost:3000/orders --json '{"customer": "Workshop", "items": ["bolt", "nut"]}'
//! curl localhost:3000/stock
//! ```

#[cfg(test)]
mod tests;

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Json, Router};
use diesel::prelude::*;
use diesel_migrations::{EmbeddedMigrations, embed_migrations};
use tower_aspects::Weave;
use tower_aspects::pointcut::all;
use tower_aspects_distribution::http::{Problem, ReadBody, RouteLayer};
use tower_aspects_persistence::{Store, Transaction};

use self::schema::{orders, stock};

mod schema {
    diesel::table! { stock (item) { item -> Text, units -> Integer } }
    diesel::table! { orders (id) { id -> BigInt, customer -> Text } }
}

const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

#[derive(serde::Deserialize)]
struct Order {
    customer: String,
    items: Vec<String>,
}

/// An answer of 400 or more undoes the order, and the units that it has taken so far.
async fn place(State(store): State<Store>, Json(order): Json<Order>) -> Result<Json<i64>, Problem> {
    let insert = diesel::insert_into(orders::table).values(orders::customer.eq(order.customer));
    let id = store.with_sqlite(|connection| insert.returning(orders::id).get_result(connection))?;
    for item in order.items {
        let available = stock::table.find(&item).filter(stock::units.gt(0));
        let take = diesel::update(available).set(stock::units.eq(stock::units - 1));
        if store.with_sqlite(|connection| take.execute(connection))? == 0 {
            return Err(Problem::new(StatusCode::CONFLICT, format!("There is no {item} left.")));
        }
    }
    Ok(Json(id))
}

async fn list(State(store): State<Store>) -> Result<Json<Vec<(String, i32)>>, Problem> {
    Ok(Json(store.with_sqlite(|connection| stock::table.order(stock::item).load(connection))?))
}

async fn app(file: &str) -> anyhow::Result<Router> {
    let store = Store::builder().sqlite_migrations(MIGRATIONS).open(file).await?;
    let writing = Weave::new().with(all(), ReadBody).with(all(), Transaction::read_write(&store));
    let reading = Weave::new().with(all(), Transaction::read_only(&store));
    Ok(Router::new()
        .route("/orders", post(place).route_layer(RouteLayer::new("POST /orders", &writing)?))
        .route("/stock", get(list).route_layer(RouteLayer::new("GET /stock", &reading)?))
        .with_state(store))
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let app = app(std::env::args().nth(1).as_deref().unwrap_or("shop.db")).await?;
    let listener = tokio::net::TcpListener::bind("127.0.0.1:3000").await?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}
