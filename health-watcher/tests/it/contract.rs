use health_watcher::contract::contract;
use tower_aspects_distribution::grpc::{ContractError, Update};

#[test]
fn the_checked_in_proto_is_current_and_breaks_no_older_peer() -> Result<(), ContractError> {
    contract()?.check(concat!(env!("CARGO_MANIFEST_DIR"), "/proto"), Update::from_env())
}
