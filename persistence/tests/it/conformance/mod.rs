//! Every store gives the same answers. These tests use a store's `Storage` directly, with one
//! transaction for each operation.

mod catalogue;
mod constraints;
mod criteria;
mod declarations;
mod derived;
mod generator;
mod loading;
mod prepared;
mod projections;
mod random;
mod schema;
mod shop;
mod statements;
mod values;
mod writes;
