//! Tests of the model through its public interface.

mod cores;
mod design;
mod entropy;
mod filter;
mod image;
mod interpreter;
mod paper;
mod plan;
mod reference;
mod resampler;
mod rows;
mod strategies;

/// The same cases on every run, so that a failure can be repeated.
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
mod chain_core;
mod chains;
