//! The chain style.
