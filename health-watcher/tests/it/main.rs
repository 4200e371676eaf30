//! Health Watcher, tested from outside.

mod contract;
mod csv_reading;
mod openapi;
