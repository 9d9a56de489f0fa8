//! The facts that `inspect` shows. The field names are its JSON keys.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;
use blmac_boards::BoardSpec;
use blmac_model::{Bottleneck, Cost, Filter, Footprint, Output, Pass, Plan, Response};
use serde::Serialize;

/// The widths in the table of bits against cycles, besides the filter's own.
const TRADED_BITS: [u32; 6] = [8, 10, 12, 14, 16, 20];

#[derive(Serialize)]
pub struct Report<'a> {
    pub name: Option<&'a str>,
    pub taps: usize,
    pub symmetry: String,
    pub bits: u32,
    pub shift: i32,
    pub shift_inferred: bool,
    pub decimate: u32,
    pub sample_rate: Option<f64>,
    pub gain: Gain,
    /// In samples, at the frequency of the peak gain.
    pub group_delay: f64,
    /// `None` if the coefficients are exact.
    pub quantisation_error_db: Option<f64>,
    pub pulses: usize,
    pub layers: u32,
    pub code_words: usize,
    pub cycles_per_sample: usize,
    pub widths: Vec<Width>,
    #[serde(flatten)]
    pub job: Job,
    pub boards: Vec<Estimate>,
    /// The board whose passes are listed.
    pub board: String,
    pub passes: Vec<PassReport>,
    pub coefficients: &'a [i32],
}

/// What the estimates assume.
#[derive(Clone, Copy, Serialize)]
pub struct Job {
    pub sample_bits: u32,
    pub exact: bool,
}

#[derive(Serialize)]
pub struct Gain {
    pub dc: f64,
    pub peak: f64,
    /// As a fraction of the sample rate.
    pub peak_frequency: f64,
    /// For the worst input there is: the sum of the coefficients' magnitudes.
    pub worst_case: f64,
}

/// The filter at another width.
#[derive(Serialize)]
pub struct Width {
    pub bits: u32,
    pub pulses: usize,
    pub cycles_per_sample: usize,
    pub quantisation_error_db: Option<f64>,
}

#[derive(Serialize)]
pub struct Estimate {
    pub board: String,
    pub passes: usize,
    #[serde(flatten)]
    pub cost: Cost,
    pub baud: u32,
    pub estimated_samples_per_second: f64,
    pub limited_by: Bottleneck,
}

#[derive(Serialize)]
pub struct PassReport {
    pub taps: Range<usize>,
    pub stride: usize,
    pub layers: Range<u32>,
    pub sample_bits: Range<u32>,
    pub symmetry: String,
    pub code_words: usize,
    pub rounded_on_board: bool,
    #[serde(flatten)]
    pub cost: Cost,
}

impl<'a> Report<'a> {
    pub fn new(filter: &'a Filter, job: Job, chosen: BoardSpec) -> Result<Self> {
        let plan = |board: &BoardSpec| Plan::new(filter, job.sample_bits, job.exact, board.limits);
        let chosen_plan = plan(&chosen)?;
        let board = chosen.name.clone();
        let mut boards = BoardSpec::shipped();
        match boards.iter_mut().find(|shipped| shipped.name == chosen.name) {
            Some(namesake) => *namesake = chosen,
            None => boards.push(chosen),
        }
        let footprint = Footprint::of(filter.coefficients());
        let gain = Gain::of(&filter.effective());
        Ok(Self {
            name: filter.name(),
            taps: filter.taps(),
            symmetry: filter.symmetry().to_string(),
            bits: filter.bits(),
            shift: filter.shift(),
            shift_inferred: filter.shift_inferred(),
            decimate: filter.decimate(),
            sample_rate: filter.sample_rate(),
            group_delay: filter.group_delay(gain.peak_frequency),
            gain,
            quantisation_error_db: quantisation_error_db(filter),
            pulses: footprint.pulses,
            layers: footprint.layers,
            code_words: footprint.words,
            cycles_per_sample: footprint.cycles_per_sample(),
            widths: widths(filter),
            job,
            boards: boards
                .iter()
                .map(|board| Ok(Estimate::new(board, &plan(board)?)))
                .collect::<Result<_>>()?,
            board,
            passes: chosen_plan.passes().iter().zip(chosen_plan.pass_costs()).map(PassReport::new).collect(),
            coefficients: filter.coefficients(),
        })
    }
}

impl Gain {
    fn of(coefficients: &[f64]) -> Self {
        let (peak_frequency, peak) = Response::of(coefficients).peak();
        let worst_case = coefficients.iter().map(|h| h.abs()).sum();
        Self { dc: coefficients.iter().sum(), peak, peak_frequency, worst_case }
    }
}

impl Estimate {
    fn new(board: &BoardSpec, plan: &Plan) -> Self {
        let baud = board.bridge.max_baud();
        let rate = plan.rate(board.clock_hz, baud);
        Self {
            board: board.name.clone(),
            passes: plan.passes().len(),
            cost: plan.cost(),
            baud,
            estimated_samples_per_second: rate.samples_per_second,
            limited_by: rate.bottleneck,
        }
    }
}

impl PassReport {
    fn new((pass, cost): (&Pass, Cost)) -> Self {
        Self {
            taps: pass.taps(),
            stride: pass.stride(),
            layers: pass.layers(),
            sample_bits: pass.sample_bits(),
            symmetry: pass.image().symmetry().to_string(),
            code_words: pass.image().words().len(),
            rounded_on_board: pass.output() != Output::Exact,
            cost,
        }
    }
}

/// The largest difference between the ideal and quantised responses, against the peak gain.
fn quantisation_error_db(filter: &Filter) -> Option<f64> {
    let peak = |coefficients: Vec<f64>| Response::of(&coefficients).peak().1;
    let error = peak(filter.quantisation_error());
    (error > 0.0).then(|| 20.0 * (error / peak(filter.ideal())).log10())
}

/// Widest first. Whole numbers are never widened, so such rows would only repeat the filter's own.
fn widths(filter: &Filter) -> Vec<Width> {
    let choices: BTreeSet<u32> = TRADED_BITS.into_iter().chain([filter.bits()]).collect();
    let width = |bits: u32| {
        let requantised = || filter.spec().with_bits(bits).and_then(|spec| spec.quantise()).ok();
        let other = if bits == filter.bits() { filter.clone() } else { requantised()? };
        let footprint = Footprint::of(other.coefficients());
        (bits == filter.bits() || other.coefficients() != filter.coefficients()).then(|| Width {
            bits,
            pulses: footprint.pulses,
            cycles_per_sample: footprint.cycles_per_sample(),
            quantisation_error_db: quantisation_error_db(&other),
        })
    };
    choices.into_iter().rev().filter_map(width).collect()
}
