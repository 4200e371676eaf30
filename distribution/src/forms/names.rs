//! The names of the inputs that a form has beside those of its model.

/// The buttons that ask for the form again, with another row or the results of a search.
pub(super) const MORE: &str = "_more";
/// The checkboxes that remove a row. Each one's value is the row's path.
pub(super) const REMOVE: &str = "_remove";
/// A digest of each value that an editing form first showed.
pub(super) const SEEN: &str = "_seen";
/// A digest of each unusual value that the user has been asked about.
pub(super) const ASKED: &str = "_asked";
/// One for each password control, whose name is its value.
pub(super) const SECRET: &str = "_secret";
/// With a list's path after it: the box that searches the list's options.
pub(super) const FIND: &str = "_find.";
/// With a list's path after it: the search whose results the form shows.
pub(super) const FOUND: &str = "_found.";
/// The buttons that make a new option of a search's text. Each one's value is the list's path.
pub(super) const ADD: &str = "_add";
