//! The test in section 4 of the paper: its 127-tap Hamming filters on random samples, on a netlist.

use anyhow::{Context, Result, ensure};
use blmac_model::design::Window;
use blmac_model::study::Family;
use blmac_model::{Filter, Reference};
use serde::Serialize;

use super::Contender;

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
    /// Results compared with convolution.
    pub outputs: usize,
    /// Those that differed.
    pub wrong: usize,
    /// The cycles from one result to the next with no stalls, as a mean over the filters that ran.
    pub cycles_per_sample: f64,
}

/// Loads each of `indices` of the paper's filters into one running design, and checks `outputs` results,
/// at least 2. `done` is called after each filter.
pub fn run(
    contender: Contender,
    indices: &[usize],
    outputs: usize,
    seed: u64,
    mut done: impl FnMut(),
) -> Result<Tally> {
    let taps = contender.core().core.taps as usize;
    let family = Family::new(taps, Window::Hamming)?;
    let mut simulator = contender.simulator()?;
    let mut rng = fastrand::Rng::with_seed(seed);
    let limit = 1 << (contender.sample_bits - 1);
    let mut random_samples = |count| (0..count).map(|_| rng.i32(-limit..limit)).collect::<Vec<i32>>();
    // Loading a filter keeps the delay line, so each filter's samples are the next one's history.
    let mut history = vec![0; taps - 1];

    let (mut tally, mut cycles) = (Tally { filters: indices.len(), ..Tally::default() }, 0);
    for &index in indices {
        let coefficients = family.filter(index);
        let words = contender.words(&coefficients)?;
        tally.most_words = tally.most_words.max(words.len());
        if words.len() > contender.code_words() as usize {
            tally.too_long += 1;
            continue;
        }
        simulator.load(&words);
        let samples = random_samples(outputs);
        let run =
            simulator.stream(&samples, &mut || (false, false)).with_context(|| format!("filter {index}"))?;
        ensure!(
            run.results.len() == outputs,
            "filter {index} gave {} of {outputs} results",
            run.results.len()
        );

        history.extend(samples);
        let reference =
            Reference::new(&Filter::from_integers(&coefficients, 0)?, contender.sample_bits, true)?;
        let expected = reference.run(&history).values;
        history.drain(..outputs);
        tally.wrong += run.results.iter().zip(expected).filter(|(got, expected)| *got != expected).count();
        tally.outputs += outputs;
        cycles += run.cycles[outputs - 1] - run.cycles[0];
        done();
    }
    tally.cycles_per_sample = cycles as f64 / ((tally.filters - tally.too_long) * (outputs - 1)) as f64;
    Ok(tally)
}
