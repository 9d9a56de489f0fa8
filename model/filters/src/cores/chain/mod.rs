//! The compiler for the chain style.
