use crate::grpc::protobuf::error::ContractError;

/// Why a client cannot be made. That no server answers is not such a reason.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// A server's address cannot be used, for this reason.
    #[error("{0}")]
    Address(String),
    /// The facade is not in the contract.
    #[error(transparent)]
    Contract(#[from] ContractError),
}
