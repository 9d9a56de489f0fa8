//! The facts that `inspect` shows. The field names are its JSON keys.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;
use blmac_boards::BoardSpec;
use blmac_model::{
    Bottleneck, Cost, Filter, FilterKind, Footprint, Output, RowPass, RowPlan, Rows, Symmetry, pulse_count,
};
use serde::Serialize;

use crate::plot::response;

/// The widths in the table of bits against cycles, besides the filter's own.
const TRADED_BITS: [u32; 6] = [8, 10, 12, 14, 16, 20];

#[derive(Serialize)]
pub struct Report<'a> {
    pub name: Option<&'a str>,
    pub kind: FilterKind,
    pub taps: usize,
    pub symmetry: String,
    pub bits: u32,
    pub shift: i32,
    pub shift_inferred: bool,
    pub decimate: u32,
    pub interpolate: u32,
    pub rows: usize,
    pub stride: usize,
    pub sample_rate: Option<f64>,
    /// A matrix has neither a gain nor a delay.
    pub gain: Option<Gain>,
    /// In taps, at the frequency of the peak gain.
    pub group_delay: Option<f64>,
    /// `None` if the coefficients are exact.
    pub quantisation_error_db: Option<f64>,
    pub pulses: usize,
    /// Mirrored taps count as two weights, each with its own pulses.
    pub pulses_per_weight: f64,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imaginary: Option<&'a [i32]>,
}

/// The code of all a filter's rows together.
struct Code {
    pulses: usize,
    layers: u32,
    words: usize,
    cycles_per_result: usize,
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
    pub rows: Range<usize>,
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
        let rows = filter.rows(0);
        let plan = |board: &BoardSpec| RowPlan::new(&rows, job.sample_bits, job.exact, board.capabilities());
        let chosen_plan = plan(&chosen)?;
        let board = chosen.name.clone();
        let mut boards = BoardSpec::shipped();
        match boards.iter_mut().find(|shipped| shipped.name == chosen.name) {
            Some(namesake) => *namesake = chosen,
            None => boards.push(chosen),
        }
        let code = Code::of(&rows);
        let gain = (filter.kind() != FilterKind::Matrix).then(|| Gain::of(filter));
        let weights = || filter.coefficients().iter().chain(filter.imaginary().unwrap_or_default());
        let symmetry = if filter.kind() == FilterKind::Real { filter.symmetry() } else { Symmetry::None };
        Ok(Self {
            name: filter.name(),
            kind: filter.kind(),
            taps: filter.taps(),
            symmetry: symmetry.to_string(),
            bits: filter.bits(),
            shift: filter.shift(),
            shift_inferred: filter.shift_inferred(),
            decimate: filter.decimate(),
            interpolate: filter.interpolate(),
            rows: rows.rows().len(),
            stride: rows.stride(),
            sample_rate: filter.sample_rate(),
            group_delay: gain.as_ref().map(|gain| filter.group_delay(gain.peak_frequency)),
            gain,
            quantisation_error_db: quantisation_error_db(filter),
            pulses: code.pulses,
            pulses_per_weight: weights().map(|&h| f64::from(pulse_count(h))).sum::<f64>()
                / weights().count() as f64,
            layers: code.layers,
            code_words: code.words,
            cycles_per_sample: code.cycles_per_result,
            widths: widths(filter),
            job,
            boards: boards
                .iter()
                .map(|board| Ok(Estimate::new(board, &plan(board)?)))
                .collect::<Result<_>>()?,
            board,
            passes: chosen_plan.passes().iter().map(PassReport::new).collect(),
            coefficients: filter.coefficients(),
            imaginary: filter.imaginary(),
        })
    }
}

impl Code {
    fn of(rows: &Rows) -> Self {
        let used = rows.rows().iter().filter(|row| !row.coefficients.is_empty());
        let footprints: Vec<Footprint> = used.map(|row| Footprint::of(&row.coefficients)).collect();
        let sum = |count: fn(&Footprint) -> usize| footprints.iter().map(count).sum::<usize>();
        Self {
            pulses: sum(|row| row.pulses),
            layers: footprints.iter().map(|row| row.layers).fold(1, u32::max),
            words: sum(|row| row.words),
            cycles_per_result: sum(Footprint::cycles_per_sample).div_ceil(rows.rows().len()),
        }
    }
}

impl Gain {
    /// The zeros that interpolation stands for divide the gain of the taps.
    fn of(filter: &Filter) -> Self {
        let (taps, up) = (filter.effective(), f64::from(filter.interpolate()));
        let (peak_frequency, peak) = response(filter, &taps).peak();
        let (real, imaginary) = taps.split_at(filter.taps());
        let real: f64 = real.iter().sum();
        let dc = if imaginary.is_empty() { real } else { real.hypot(imaginary.iter().sum()) };
        Self { dc: dc / up, peak: peak / up, peak_frequency, worst_case: filter.worst_gain() }
    }
}

impl Estimate {
    fn new(board: &BoardSpec, plan: &RowPlan) -> Self {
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
    fn new(pass: &RowPass) -> Self {
        Self {
            rows: pass.rows(),
            taps: pass.taps(),
            stride: pass.phases(),
            layers: pass.layers(),
            sample_bits: pass.sample_bits(),
            symmetry: pass.symmetry().to_string(),
            code_words: pass.image().words().len(),
            rounded_on_board: pass.output() != Output::Exact,
            cost: pass.cost(),
        }
    }
}

/// The largest difference between the ideal and quantised responses, against the peak gain. For a matrix
/// it is that between the weights, against the largest.
fn quantisation_error_db(filter: &Filter) -> Option<f64> {
    let peak = |values: Vec<f64>| match filter.kind() {
        FilterKind::Matrix => values.iter().fold(0.0, |largest, weight| weight.abs().max(largest)),
        _ => response(filter, &values).peak().1,
    };
    let error = peak(filter.quantisation_error());
    (error > 0.0).then(|| 20.0 * (error / peak(filter.ideal())).log10())
}

/// Widest first. Whole numbers are never widened, so such rows would only repeat the filter's own.
fn widths(filter: &Filter) -> Vec<Width> {
    let choices: BTreeSet<u32> = TRADED_BITS.into_iter().chain([filter.bits()]).collect();
    let width = |bits: u32| {
        let requantised = || filter.spec().with_bits(bits).and_then(|spec| spec.quantise()).ok();
        let other = if bits == filter.bits() { filter.clone() } else { requantised()? };
        let code = Code::of(&other.rows(0));
        (bits == filter.bits()
            || (other.coefficients(), other.imaginary()) != (filter.coefficients(), filter.imaginary()))
            .then(|| Width {
                bits,
                pulses: code.pulses,
                cycles_per_sample: code.cycles_per_result,
                quantisation_error_db: quantisation_error_db(&other),
            })
    };
    choices.into_iter().rev().filter_map(width).collect()
}
