//! Every store gives the same answers. These tests use the stores below their transactions, with
//! one transaction for each operation.

mod catalogue;
mod criteria;
mod declarations;
mod dice;
mod loading;
mod projections;
mod random;
mod rig;
mod schema;
mod snapshots;
mod statements;
mod writes;
