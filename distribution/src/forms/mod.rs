//! HTML forms for any model, and a generic [`Editor`] on top of them.
//!
//! The markup needs no JavaScript and holds no inline style. Serve [`STYLESHEET`] with it.

mod control;
mod editor;
mod form;
mod help;
mod html;
mod node;
mod posted;
mod reader;
mod render;
mod state;
mod submission;
mod values;

pub use editor::builder::{Editor, Screen};
pub use editor::crud::Crud;
pub use editor::routes::EditorError;
pub use form::Form;
pub use posted::Posted;

/// The styles of forms and of the editor. Theme them with the custom properties `--ta-accent`,
/// `--ta-error`, `--ta-muted` and `--ta-line`.
pub const STYLESHEET: &str = include_str!("forms.css");
