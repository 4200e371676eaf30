use crate::generic_record::generic_record;
use crate::reflect::model::Model;
use crate::reflect::{Field, Role};

/// One page of a list.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Page<T> {
    /// The rows.
    pub items: Vec<T>,
    /// The page's number, from 0. Absent on a page reached by cursor.
    pub current_page: Option<u64>,
    /// How many rows match. Absent on a page reached by cursor.
    pub total_items: Option<u64>,
    /// How many pages they fill. Absent on a page reached by cursor.
    pub total_pages: Option<u64>,
    /// Leads to the next page. Absent on the last.
    pub next_cursor: Option<String>,
}

impl<T> Page<T> {
    /// A page of `items` with no position, totals or cursor.
    pub fn new(items: Vec<T>) -> Self {
        Self { items, current_page: None, total_items: None, total_pages: None, next_cursor: None }
    }

    /// The same page with each row converted.
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        let Self { items, current_page, total_items, total_pages, next_cursor } = self;
        let items = items.into_iter().map(convert).collect();
        Page { items, current_page, total_items, total_pages, next_cursor }
    }
}

generic_record! {
    Page<T: Model>, Role::Page(&T::SHAPE), "One page of a list.";
    0 items "items" Vec<T>, "The rows.";
    1 current_page "currentPage" Option<u64>, "The page's number, from 0. Absent on a page reached by cursor.";
    2 total_items "totalItems" Option<u64>, "How many rows match. Absent on a page reached by cursor.";
    3 total_pages "totalPages" Option<u64>, "How many pages they fill. Absent on a page reached by cursor.";
    4 next_cursor "nextCursor" Option<String>, "Leads to the next page. Absent on the last.";
}
