//! Bitstreams and Verilog for BLMAC: the `blmac-hw` program.

mod area;
pub mod bitstream;
mod choice;
mod commands;
mod core_export;
mod design;
mod own_core;
mod progress;
mod proofs;
pub mod simulation;
mod study;
pub mod tools;
mod verify;
mod verilator;

pub use commands::Cli;
pub use own_core::OwnCore;
