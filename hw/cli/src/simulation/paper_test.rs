//! The test in section 4 of the paper: a netlist runs many filters on random samples.

use anyhow::{Context, Result, ensure};
use blmac_model::Filter;
use blmac_model::chain::{Chain, Format, Precision};
use serde::Serialize;

use super::{Contender, MAX_CHANNELS, Samples};

/// The outputs that the paper checks for each filter.
pub const OUTPUTS: usize = 256;

/// What a run of the test found.
#[derive(Debug, Default, Serialize)]
pub struct Tally {
    /// Filters tried.
    pub filters: usize,
    /// Those whose words did not fit the code memory, and so did not run.
    pub too_long: usize,
    /// The most words that any needed.
    pub most_words: usize,
    /// Results compared with convolution, over all channels.
    pub outputs: usize,
    /// Those that differed.
    pub wrong: usize,
    /// The cycles from one result to the next with no stalls, as a mean over the filters that ran.
    pub cycles_per_sample: f64,
}

/// Loads each of `filters` into one running design, and checks `outputs` results of each channel, at least 2.
/// A core must also take the cycles that its compiler promised.
pub fn run(
    contender: &Contender,
    filters: impl Iterator<Item = Vec<i32>>,
    outputs: usize,
    seed: u64,
) -> Result<Tally> {
    let (taps, sample_bits, channels) = contender.shape();
    let mut simulator = contender.simulator()?;
    let mut rng = fastrand::Rng::with_seed(seed);
    let limit = 1 << (sample_bits - 1);
    // Loading a filter keeps the delay line, so each filter's samples are the next one's history.
    let mut history: Vec<Samples> = vec![[0; MAX_CHANNELS]; taps - 1];

    let (mut tally, mut cycles) = (Tally::default(), 0);
    for (index, coefficients) in filters.enumerate() {
        tally.filters += 1;
        let load = contender.compile(&coefficients)?;
        tally.most_words = tally.most_words.max(load.needed);
        let Some(words) = load.words else {
            tally.too_long += 1;
            continue;
        };
        simulator.load(&words);
        history.extend((0..outputs).map(|_| [(); MAX_CHANNELS].map(|()| rng.i32(-limit..limit))));
        let run = simulator.stream(&history[taps - 1..], &mut || (false, false));
        let run = run.with_context(|| format!("filter {index}"))?;
        ensure!(
            run.results.len() == outputs,
            "filter {index} gave {} of {outputs} results",
            run.results.len()
        );

        let exact = Format::new(1, sample_bits).with_precision(Precision::Exact);
        let reference = Chain::new(&Filter::from_integers(&coefficients, 0)?, exact)?;
        for channel in 0..channels {
            let window: Vec<i32> = history.iter().map(|samples| samples[channel]).collect();
            let pairs = run.results.iter().zip(reference.run(&window).values.into_iter().skip(taps - 1));
            tally.wrong += pairs.filter(|(got, expected)| got[channel] != *expected).count();
            tally.outputs += outputs;
        }
        history.drain(..outputs);
        let taken = run.cycles[outputs - 1] - run.cycles[0];
        ensure!(
            load.cycles.is_none_or(|promised| taken == promised * (outputs as u64 - 1)),
            "filter {index} did not take the cycles that its compiler counted"
        );
        cycles += taken;
    }
    tally.cycles_per_sample =
        cycles as f64 / ((tally.filters - tally.too_long).max(1) * (outputs - 1)) as f64;
    Ok(tally)
}
