//! Health Watcher, tested from outside.

mod csv_reading;
mod openapi;
