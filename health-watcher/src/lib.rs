//! A public health complaint system.
