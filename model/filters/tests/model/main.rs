//! Tests of the model through its public interface.

mod cores;
mod design;
mod entropy;
#[allow(deprecated, reason = "it holds the released names to their released behaviour")]
mod filter;
mod image;
#[allow(deprecated, reason = "it holds the released names to their released behaviour")]
mod interpreter;
mod paper;
#[allow(deprecated, reason = "it holds the released names to their released behaviour")]
mod plan;
#[allow(deprecated, reason = "it holds the released names to their released behaviour")]
mod reference;
mod resampler;
#[allow(deprecated, reason = "it holds the released names to their released behaviour")]
mod rows;
mod strategies;

/// The same cases on every run, so that a failure can be repeated.
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
mod chain_core;
mod chains;
