//! Runs an exported core's trials, and shows the first wrong result with the samples that it came from.

use anyhow::{Result, bail};
use blmac_driver::{Board, HeldCore, Trial};
use blmac_model::chain::Chain;

/// More than this would bury the message.
const MOST_SAMPLES_SHOWN: usize = 256;

/// Returns how many results were right, which is all of them.
pub async fn run(trial: &Trial, core: &HeldCore, driver: &mut Board) -> Result<usize> {
    let (samples, chain) = (trial.samples(1), Chain::new(&trial.filter, trial.format)?);
    let expected = chain.run(&samples).values;
    let plan = core.plan(&trial.filter, trial.format)?;
    driver.submit_core(plan.block(&samples, 0..expected.len() / chain.outputs()))?;
    let results = driver.next().await?.unwrap_or_default();

    let mut wrong = (0..expected.len()).filter(|&at| results.get(at) != expected.get(at));
    let Some(first) = wrong.next() else { return Ok(expected.len()) };
    let (instant, channel, channels) =
        (first / chain.outputs(), first % chain.outputs(), trial.format.channels);
    let newest = instant * trial.filter.decimate() as usize / trial.filter.interpolate() as usize;
    let window = &samples[newest.saturating_sub(plan.history()) * channels..(newest + 1) * channels];
    bail!(
        "{} of {} results are wrong. Result {instant} of channel {channel} is {}, and should be {}. The samples up to \
         it, oldest first and with their {channels} channel(s) in turn, end with {:?}",
        1 + wrong.count(),
        expected.len(),
        results.get(first).map_or("missing".to_owned(), i64::to_string),
        expected[first],
        &window[window.len().saturating_sub(MOST_SAMPLES_SHOWN)..],
    )
}
