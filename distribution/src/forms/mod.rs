//! HTML forms for any model, and a generic [`Editor`] on top of them.
//!
//! The markup needs no JavaScript and holds no inline style. Serve [`STYLESHEET`] with it.
//! Weave [`SubmitOnce`] on the routes, so that a form which is sent twice takes effect once.

mod choices;
mod control;
mod echo;
mod editor;
mod form;
mod help;
mod html;
mod key;
mod key_in_address;
mod merge;
mod names;
mod node;
mod posted;
mod reader;
mod recent;
mod render;
mod state;
mod submission;
mod submit_once;
mod values;

pub use editor::builder::{Editor, Screen};
pub use editor::crud::Crud;
pub use editor::routes::EditorError;
pub use form::Form;
pub use key::FormKey;
pub use key_in_address::KeyInAddress;
pub use posted::Posted;
pub use submit_once::SubmitOnce;

/// The styles of forms and of the editor. Theme them with the custom properties `--ta-accent`,
/// `--ta-error`, `--ta-muted` and `--ta-line`.
pub const STYLESHEET: &str = include_str!("forms.css");
