//! All of the bank's business code. It never begins, commits, retries or saves.

use tower_aspects::model::{Criteria, Id, Page, Ref};
use tower_aspects::{Failure, Fault, Model, Repository, facade};

#[derive(Clone, Debug, Model)]
#[model(entity)]
pub struct Account {
    pub id: Id<Account>,
    pub version: u32,
    #[facet(min_length = 1, max_length = 100)]
    pub owner: String,
    pub cents: i64,
}

#[derive(Clone, Debug, Model)]
#[model(entity)]
pub struct Transfer {
    pub id: Id<Transfer>,
    pub version: u32,
    pub payer: Ref<Account>,
    pub payee: Ref<Account>,
    pub cents: u32,
}

#[derive(Clone, Debug, PartialEq, Model, Failure, thiserror::Error)]
pub enum Error {
    #[error("The account holds only {cents} cents.")]
    #[failure(conflict)]
    Overdrawn { cents: i64 },
    #[error(transparent)]
    #[failure(fault)]
    Fault(Fault),
}

#[facade]
pub trait Bank {
    #[command]
    async fn open_account(&self, owner: String, cents: u32) -> Result<Id<Account>, Error>;

    #[command]
    async fn transfer(
        &self,
        payer: Id<Account>,
        payee: Id<Account>,
        #[facet(min = 1)] cents: u32,
    ) -> Result<Id<Transfer>, Error>;

    #[query]
    async fn accounts(&self, criteria: Criteria<Account>) -> Result<Page<Account>, Error>;

    #[query]
    async fn transfers(&self, criteria: Criteria<Transfer>) -> Result<Page<Transfer>, Error>;
}

pub struct Teller {
    pub accounts: Repository<Account>,
    pub transfers: Repository<Transfer>,
}

impl Bank for Teller {
    async fn open_account(&self, owner: String, cents: u32) -> Result<Id<Account>, Error> {
        let account = Account { id: Id::UNSAVED, version: 0, owner, cents: cents.into() };
        Ok(self.accounts.add(account)?.id)
    }

    async fn transfer(
        &self,
        payer: Id<Account>,
        payee: Id<Account>,
        cents: u32,
    ) -> Result<Id<Transfer>, Error> {
        // In the order of their ids, so that opposite transfers do not wait for each other's locks.
        let mut moves = [(payer, -i64::from(cents)), (payee, i64::from(cents))];
        moves.sort();
        for (id, change) in moves {
            let mut account = self.accounts.get(id)?;
            if account.cents + change < 0 {
                return Err(Error::Overdrawn { cents: account.cents });
            }
            account.edit().cents += change;
        }
        let (payer, payee) = (payer.into(), payee.into());
        Ok(self.transfers.add(Transfer { id: Id::UNSAVED, version: 0, payer, payee, cents })?.id)
    }

    async fn accounts(&self, criteria: Criteria<Account>) -> Result<Page<Account>, Error> {
        Ok(self.accounts.page(criteria)?)
    }

    async fn transfers(&self, criteria: Criteria<Transfer>) -> Result<Page<Transfer>, Error> {
        Ok(self.transfers.page(criteria)?)
    }
}
