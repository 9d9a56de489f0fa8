//! Tests of the `blmac-hw` program.

mod boards;
mod build;
mod build_checks;
mod comparison;
mod core_export;
mod flash;
mod integrations;
mod project;
mod proofs;
mod study;
mod support;
mod verify;
