//! Coefficient files.
