//! The chain style's compiler.
