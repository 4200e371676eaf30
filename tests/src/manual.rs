//! The manual's pages, so that their examples run as doctests.
