//! The elements that forms and the editor share.

use maud::{Markup, html};

pub(super) fn hidden(name: &str, value: &str) -> Markup {
    html! { input type="hidden" name=(name) value=(value); }
}

pub(super) fn link(href: &str, text: &str) -> Markup {
    html! { a href=(href) { (text) } }
}
