//! The entities, rules and facades of Health Watcher.
