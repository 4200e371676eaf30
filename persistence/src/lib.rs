//! Stores, transactions and a cache for tower-aspects.
