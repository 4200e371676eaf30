//! Generated forms and the generic editor, used through an axum router as a browser would.

mod browser;
mod constants;
mod controls;
mod editor;
mod library;
mod problems;
mod reading;
