//! Generated forms and the generic editor, used through an axum router as a browser would.

mod browser;
mod choices;
mod constants;
mod controls;
mod editor;
mod files;
mod library;
mod mistakes;
mod problems;
mod reading;
mod repeats;
