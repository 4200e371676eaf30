//! Tests of models through their public API.

mod criteria_text;
mod json;
mod shop;
