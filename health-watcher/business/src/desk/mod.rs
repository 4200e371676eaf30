//! Hands each method of the facades to the service of its subject.

mod citizens;
mod guide;
mod staff;

use std::sync::Arc;

use tower_aspects::Handle;
use tower_aspects::storage::Storage;

use crate::accounts::passwords::Passwords;
use crate::accounts::service::AccountService;
use crate::accounts::vault::VaultFacade;
use crate::clock::Clock;
use crate::complaints::service::ComplaintService;
use crate::guide::service::GuideService;
use crate::surveillance::service::SurveillanceService;

/// The front desk: it implements [`Citizens`](crate::Citizens), [`Staff`](crate::Staff) and
/// [`Guide`](crate::Guide) by handing each call to a service, and has no rules of its own.
#[derive(Clone)]
pub struct Desk {
    accounts: AccountService,
    guide: GuideService,
    complaints: ComplaintService,
    surveillance: SurveillanceService,
}

impl Desk {
    /// A desk whose services keep their records in `storage`. The account workflows call `vault`,
    /// which must be woven with transactions.
    pub fn new(
        storage: &Arc<dyn Storage>,
        clock: Clock,
        vault: Handle<VaultFacade>,
        passwords: Arc<dyn Passwords>,
    ) -> Self {
        Self {
            accounts: AccountService::new(storage, clock.clone(), vault, passwords),
            guide: GuideService::new(storage),
            complaints: ComplaintService::new(storage, clock.clone()),
            surveillance: SurveillanceService::new(storage, clock),
        }
    }
}
