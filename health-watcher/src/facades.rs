use health_watcher_business::{CitizensFacade, GuideFacade, StaffFacade};
use tower_aspects::Handle;

/// The woven facades. Whoever holds them cannot tell local from remote.
#[derive(Clone)]
pub struct Facades {
    /// What anyone can do.
    pub citizens: Handle<CitizensFacade>,
    /// What employees do.
    pub staff: Handle<StaffFacade>,
    /// The health guide.
    pub guide: Handle<GuideFacade>,
}
