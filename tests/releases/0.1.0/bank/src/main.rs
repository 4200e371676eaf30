//! Accounts and transfers: `cargo run -p bank [memory | FILE | postgres://...]`.

mod business;
#[cfg(test)]
mod tests;
mod wiring;

use tower_aspects::model::Criteria;

use crate::business::Bank;

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let store = wiring::open(std::env::args().nth(1).as_deref().unwrap_or("memory")).await?;
    let bank = wiring::weave(&store, wiring::teller(&store))?;

    let savings = bank.open_account("Savings".into(), 10_000).await?;
    let checking = bank.open_account("Checking".into(), 0).await?;
    bank.transfer(savings, checking, 2_500).await?;
    if let Err(refusal) = bank.transfer(checking, savings, 9_999).await {
        println!("Refused, and undone: {refusal}");
    }
    for account in bank.accounts(Criteria::new()).await?.items {
        println!("{} {}: {} cents", account.id, account.owner, account.cents);
    }
    store.close().await;
    Ok(())
}
