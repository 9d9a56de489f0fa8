//! Cores that promise to keep up with a source.
