//! Weaving, flow and faults, on a small facade.

mod advice;
mod bulkhead;
mod compile_errors;
mod errors;
mod fixture;
mod flow;
mod layers;
mod models;
mod pointcuts;
mod throttle;
mod tracing;
