//! Chains and paths.
