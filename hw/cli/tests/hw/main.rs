//! Tests of the `blmac-hw` program.

mod boards;
mod build;
mod build_checks;
mod chain;
mod comparison;
mod core_export;
mod flash;
mod integrations;
mod own_core;
mod project;
mod proofs;
mod study;
mod support;
mod verify;
