//! The macros of tower-aspects.
