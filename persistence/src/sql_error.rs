use tower_aspects::Fault;

pub(crate) fn fault(error: diesel::result::Error) -> Fault {
    Fault::internal(error)
}
