//! Rules for annotations, and the source checker that enforces them.
