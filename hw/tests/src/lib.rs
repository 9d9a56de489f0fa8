//! Tests of the exported cores' netlists. They have a crate so that no release build compiles their simulators.
