//! Chains, paths and result widths.
