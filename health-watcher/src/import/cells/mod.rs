//! From the text of one cell to a value.

pub(super) mod date;
pub(super) mod date_order;
pub(super) mod number;
pub(super) mod place;
pub(super) mod text;
