use health_watcher::demo;
use health_watcher_business::{Caller, Place, Staff};
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tower_aspects::flow;

use super::filed;

#[tokio::test]
async fn the_demo_fills_every_week_and_has_one_outbreak_on_every_store() {
    for &engine in Engine::ALL {
        let site = Deployment::start(engine, Reach::Local).await;
        assert!(demo::fill(&site.facades).await.unwrap());
        let figures =
            flow::with(Caller::Operator, site.facades.staff.dashboard(None)).await.unwrap();
        // The last week may be minutes old.
        assert!(figures.weeks[..11].iter().all(|week| week.food > 0 && week.animal > 0));
        let outbreaks: Vec<_> = figures.outbreaks.iter().map(|it| (it.place, it.count)).collect();
        assert_eq!(outbreaks, [(Place::Establishment, 5)], "{engine:?}");
        assert!(!demo::fill(&site.facades).await.unwrap());
    }
}

#[tokio::test]
async fn the_demo_leaves_a_store_that_is_in_use_alone() {
    let site = Deployment::start(Engine::Memory, Reach::Local).await;
    filed(&site).await;
    assert!(!demo::fill(&site.facades).await.unwrap());
    let attendants = flow::with(Caller::Operator, site.facades.staff.list_attendants()).await;
    assert_eq!(attendants.unwrap(), []);
}
