//! What a load level and the cache save on a list.

use anyhow::{Result, ensure};
use health_watcher_business::{Caller::Operator, Guide, HealthUnit, HealthUnitRecord};
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tokio::runtime::Runtime;
use tower_aspects::model::{Criteria, Page};
use tower_aspects::pointcut::all;
use tower_aspects::{Fault, Handle, Load, Repository, Weave, facade, flow};
use tower_aspects_persistence::{Cached, Store, Transaction};

use crate::measure::{Caller, Session, load};
use crate::report::{Row, Target};

const UNITS: u32 = 100;
const SHALLOW: &str = "list 100 health units, shallow";
const CACHED: &str = "list 100 health units, cached";

/// Health Watcher's own method, in a facade that can be woven three ways.
#[facade]
trait Units {
    #[query]
    async fn list(&self, criteria: Criteria<HealthUnit>) -> Result<Page<HealthUnit>, Fault>;
}

struct Stored(Repository<HealthUnit>);

impl Units for Stored {
    async fn list(&self, criteria: Criteria<HealthUnit>) -> Result<Page<HealthUnit>, Fault> {
        self.0.page(criteria)
    }
}

impl Caller for Handle<UnitsFacade> {
    async fn call(&mut self) -> Result<()> {
        let page = self.list(Criteria::new().page_size(UNITS)).await?;
        ensure!(page.items.len() == UNITS as usize);
        Ok(())
    }
}

fn weave(store: &Store, level: Load, cached: Option<Cached>) -> Result<Handle<UnitsFacade>> {
    let weave = Weave::new().with(all(), level).with(all(), cached);
    Ok(weave.with(all(), Transaction::read_only(store)).around(Stored(store.repository()))?)
}

/// Each has five of twenty specialties.
fn unit(number: u32) -> HealthUnitRecord {
    HealthUnitRecord {
        name: format!("Clinic {number}"),
        kind: Some("Clinic".into()),
        address: Some(format!("{number} Mill Lane, Riverton")),
        phone: Some(format!("555-01{number:02}")),
        specialties: (0..5).map(|at| format!("Specialty {}", (number + 3 * at) % 20)).collect(),
    }
}

pub fn run(session: &mut Session) -> Result<()> {
    if !session.wants(SHALLOW) && !session.wants(CACHED) {
        return Ok(());
    }
    let runtime = Runtime::new()?;
    let _inside = runtime.enter();
    let app = runtime.block_on(Deployment::start(Engine::Sqlite, Reach::Local));
    let units = (0..UNITS).map(unit).collect();
    runtime.block_on(flow::with(Operator, app.facades.guide.import_health_units(units)))?;
    let store = app.backend.store.as_ref().expect("a local deployment has a store");
    let deep = weave(store, Load::deep(), None)?;
    for (name, ours) in [
        (SHALLOW, weave(store, Load::shallow(), None)?),
        (CACHED, weave(store, Load::deep(), Some(Cached))?),
    ] {
        session.compare(
            Row { name, against: "deep and uncached", target: Target::None },
            &mut |window| runtime.block_on(load(window / 2, vec![ours.clone()])),
            &mut |window| runtime.block_on(load(window / 2, vec![deep.clone()])),
        )?;
    }
    Ok(())
}
