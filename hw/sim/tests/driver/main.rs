//! The real driver against the boards' netlists.
#![allow(
    deprecated,
    reason = "a `Case` is a released `Block`, so these also test what an older program sends"
)]

mod arithmetic;
mod faults;
mod noisy_loads;
mod protocol;
mod rates;
mod rows;
mod run;
mod serial;
mod support;
mod verilog;
