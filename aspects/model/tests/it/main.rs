//! Tests of models through their public API.

mod criteria_text;
mod facets;
mod json;
mod shop;
