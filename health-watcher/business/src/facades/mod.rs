//! What callers can ask for, by audience. Each facade is also a gRPC service.

pub mod citizens;
pub mod guide;
pub mod staff;
