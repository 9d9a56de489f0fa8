//! The paper's study (sections 3 and 4): what 2 million windowed filters cost a BLMAC.

mod figure;
mod table;

use std::num::NonZero;
use std::thread;

use anyhow::{Result, anyhow};
use blmac_model::Footprint;
use blmac_model::design::Window;
use blmac_model::study::{self, Family};
use indicatif::ProgressBar;

pub use figure::figure;
pub use table::{comparison, csv};

/// The length that the paper's machine was built for.
const MACHINE_TAPS: usize = 127;

/// The mean and range of one count over a family of filters.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub mean: f64,
    pub deviation: f64,
    pub least: usize,
    pub most: usize,
}

impl Spread {
    fn of(counts: impl Iterator<Item = usize>) -> Self {
        let counts: Vec<usize> = counts.collect();
        let mean_of = |term: &dyn Fn(f64) -> f64| {
            counts.iter().map(|&count| term(count as f64)).sum::<f64>() / counts.len() as f64
        };
        let mean = mean_of(&|count| count);
        Self {
            mean,
            deviation: mean_of(&|count| (count - mean).powi(2)).sqrt(),
            least: counts.iter().copied().min().unwrap_or(0),
            most: counts.iter().copied().max().unwrap_or(0),
        }
    }
}

/// The additions that the filters of one length need.
#[derive(Clone, Copy, Debug)]
pub struct Length {
    pub taps: usize,
    pub additions: Spread,
}

pub struct Study {
    pub filters_per_family: usize,
    pub hamming: Vec<Length>,
    pub kaiser: Vec<Length>,
    /// The code of each 127-tap Hamming filter.
    pub machine: Vec<Footprint>,
}

impl Study {
    /// Runs the study on `sample` filters of each family, chosen by `seed`.
    pub fn run(sample: usize, seed: u64) -> Result<Self> {
        let mut random = fastrand::Rng::with_seed(seed);
        let chosen = random.choose_multiple(0..Family::SIZE, sample);
        let progress = ProgressBar::new(2 * study::TAPS.step_by(2).sum::<usize>() as u64);
        let [hamming, kaiser] =
            [Window::Hamming, study::KAISER].map(|window| sweep(window, &chosen, &progress));
        progress.finish_and_clear();
        let family = Family::new(MACHINE_TAPS, Window::Hamming)?;
        let machine = chosen.iter().map(|&index| Footprint::of(&family.filter(index))).collect();
        Ok(Self { filters_per_family: chosen.len(), hamming: hamming?, kaiser: kaiser?, machine })
    }
}

/// Every length with one window, shared among the cores.
fn sweep(window: Window, chosen: &[usize], progress: &ProgressBar) -> Result<Vec<Length>> {
    let measure = |taps: usize| -> Result<Length> {
        let family = Family::new(taps, window)?;
        let additions = Spread::of(chosen.iter().map(|&index| study::additions(&family.filter(index))));
        progress.inc(taps as u64);
        Ok(Length { taps, additions })
    };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let share =
        |core| study::TAPS.step_by(2).skip(core).step_by(cores).map(measure).collect::<Result<Vec<_>>>();
    thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|core| scope.spawn(move || share(core))).collect();
        let mut lengths = Vec::new();
        for worker in workers {
            lengths.extend(worker.join().map_err(|_| anyhow!("a thread of the study failed"))??);
        }
        lengths.sort_by_key(|length| length.taps);
        Ok(lengths)
    })
}
