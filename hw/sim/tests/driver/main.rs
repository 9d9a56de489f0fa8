//! The real driver against the boards' netlists.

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
