//! The gRPC contract, which `proto/` holds in full.

use health_watcher_business::{CitizensFacade, GuideFacade, StaffFacade};
use tower_aspects_distribution::grpc::{Contract, ContractError};

/// The services that other processes and languages can call.
pub fn contract() -> Result<Contract, ContractError> {
    Contract::builder("health_watcher.v1")
        .numbers(include_str!("../proto/health_watcher/v1/health_watcher.numbers"))
        .facade::<CitizensFacade>()
        .facade::<GuideFacade>()
        .facade::<StaffFacade>()
        .build()
}
