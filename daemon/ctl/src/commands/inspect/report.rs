//! The facts that `inspect` shows. The field names are its JSON keys.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;
use blmac_boards::BoardSpec;
use blmac_model::chain::{Chain, Format, PathResponse, Precision, Stage};
use blmac_model::{
    Bottleneck, Cost, Filter, FilterKind, Form, Output, RowPass, Symmetry, Taps, decibels, pulse_count,
};
use serde::Serialize;

use super::on_core::OnCore;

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
    /// That of the first path. A matrix has neither a gain nor a delay.
    #[serde(flatten)]
    pub path: Path,
    /// Every path, if there are several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<Route>,
    #[serde(skip)]
    pub is_linear_phase: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meets_mask: Option<bool>,
    /// `None` if the coefficients are exact.
    pub quantisation_error_db: Option<f64>,
    pub pulses: usize,
    /// Mirrored taps count as two weights, each with its own pulses.
    pub pulses_per_weight: f64,
    pub layers: u32,
    pub code_words: usize,
    /// For each result, despite its released name.
    pub cycles_per_sample: usize,
    pub cycles_per_input_sample: f64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<StageReport<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub core: Option<OnCore>,
    pub widths: Vec<Width>,
    #[serde(flatten)]
    pub job: Job,
    pub boards: Vec<Estimate>,
    /// The board whose passes are listed.
    pub board: String,
    pub passes: Vec<PassReport>,
    #[serde(flatten)]
    pub values: Values<'a>,
}

/// The whole numbers of a filter that has one list of them, or two for complex taps.
#[derive(Serialize)]
pub struct Values<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coefficients: Option<&'a [i32]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imaginary: Option<&'a [i32]>,
}

#[derive(Default, Serialize)]
pub struct Path {
    pub gain: Option<Gain>,
    /// In taps, at the frequency of the peak gain.
    pub group_delay: Option<f64>,
}

#[derive(Serialize)]
pub struct Route {
    pub input: usize,
    pub output: usize,
    #[serde(flatten)]
    pub path: Path,
}

#[derive(Serialize)]
pub struct StageReport<'a> {
    pub kind: FilterKind,
    pub taps: usize,
    pub interpolate: u32,
    pub decimate: u32,
    pub bits: u32,
    pub input_bits: u32,
    pub output_bits: u32,
    pub pulses: usize,
    pub cycles_per_result: usize,
    #[serde(flatten)]
    pub values: Values<'a>,
}

/// What the estimates assume.
#[derive(Clone, Copy, Serialize)]
pub struct Job {
    pub sample_bits: u32,
    pub exact: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result_bits: Option<u32>,
}

#[derive(Serialize)]
pub struct Gain {
    pub dc: f64,
    pub peak: f64,
    /// As a fraction of the sample rate.
    pub peak_frequency: f64,
    /// For the worst input there is: the sum of the coefficients' magnitudes. A chain's is a bound.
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
    pub stage: usize,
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

impl Job {
    fn chain(self, filter: &Filter) -> Result<Chain> {
        let format = Format::new(filter.usual_channels(), self.sample_bits);
        let precision =
            if self.exact { Some(Precision::Exact) } else { self.result_bits.map(Precision::Bits) };
        Ok(Chain::new(filter, format.with_precision(precision.unwrap_or(format.precision)))?)
    }
}

impl<'a> Report<'a> {
    pub fn new(filter: &'a Filter, job: Job, chosen: BoardSpec) -> Result<Self> {
        let chain = job.chain(filter)?;
        let passes = chain.plan(chosen.capabilities())?.passes().map(PassReport::new).collect();
        let board = chosen.name.clone();
        let mut boards = BoardSpec::shipped();
        match boards.iter_mut().find(|shipped| shipped.name == chosen.name) {
            Some(namesake) => *namesake = chosen,
            None => boards.push(chosen),
        }
        let (work, responses) = (chain.work(), responses(filter));
        let route = |path: &PathResponse| Route {
            input: path.input,
            output: path.output,
            path: Path::of(filter, path),
        };
        let weights = || filter.all_taps().into_iter().flat_map(Taps::coefficients);
        let stages =
            filter.stages().iter().zip(chain.stages()).filter(|_| filter.kind() == FilterKind::Chain);
        Ok(Self {
            name: filter.name(),
            kind: filter.kind(),
            taps: filter.taps(),
            symmetry: symmetry(filter).to_string(),
            bits: filter.bits(),
            shift: filter.exact_shifts()[0],
            shift_inferred: filter.shift_inferred(),
            decimate: filter.decimate(),
            interpolate: filter.interpolate(),
            rows: work.rows,
            stride: chain.stages()[0].streams()[0].rows.stride(),
            sample_rate: filter.sample_rate(),
            path: responses.first().map(|path| Path::of(filter, path)).unwrap_or_default(),
            paths: responses.iter().filter(|_| responses.len() > 1).map(route).collect(),
            is_linear_phase: is_linear_phase(filter),
            meets_mask: filter.spec().mask.as_ref().map(|mask| filter.check_mask(mask).is_ok()),
            quantisation_error_db: quantisation_error_db(filter, &responses),
            pulses: work.pulses,
            pulses_per_weight: weights().map(|&h| f64::from(pulse_count(h))).sum::<f64>()
                / weights().count() as f64,
            layers: work.layers,
            code_words: work.words,
            cycles_per_sample: work.cycles_per_result,
            cycles_per_input_sample: work.cycles_per_input,
            stages: stages.map(StageReport::new).collect(),
            core: None,
            widths: widths(filter, job),
            job,
            boards: boards.iter().map(|board| Estimate::new(board, &chain)).collect::<Result<_>>()?,
            board,
            passes,
            values: Values::of(filter),
        })
    }
}

impl<'a> Values<'a> {
    fn of(filter: &'a Filter) -> Self {
        let (coefficients, imaginary) = match filter.form() {
            Form::Real(taps) | Form::Matrix { weights: taps, .. } => (Some(taps), None),
            Form::Complex { real, imaginary } => (Some(real), Some(imaginary)),
            _ => (None, None),
        };
        Self {
            coefficients: coefficients.map(Taps::coefficients),
            imaginary: imaginary.map(Taps::coefficients),
        }
    }
}

impl Path {
    /// The zeros that interpolation stands for divide the gain of the taps.
    fn of(filter: &Filter, PathResponse { effective, .. }: &PathResponse) -> Self {
        let ((peak_frequency, peak), up) = (effective.peak(), f64::from(filter.interpolate()));
        let gain = Gain {
            dc: effective.dc() / up,
            peak: peak / up,
            peak_frequency,
            worst_case: filter.worst_gain(),
        };
        let delay = if is_linear_phase(filter) {
            (filter.taps() - 1) as f64 / 2.0
        } else {
            effective.delay_at_peak()
        };
        Self { gain: Some(gain), group_delay: Some(if delay.is_finite() { delay } else { 0.0 }) }
    }
}

impl<'a> StageReport<'a> {
    fn new((filter, stage): (&'a Filter, &Stage)) -> Self {
        let work = stage.work();
        Self {
            kind: filter.kind(),
            taps: filter.taps(),
            interpolate: filter.interpolate(),
            decimate: filter.decimate(),
            bits: filter.bits(),
            input_bits: stage.input_bits(),
            output_bits: stage.output_bits(),
            pulses: work.pulses,
            cycles_per_result: work.cycles_per_result,
            values: Values::of(filter),
        }
    }
}

impl Estimate {
    fn new(board: &BoardSpec, chain: &Chain) -> Result<Self> {
        let (plan, baud) = (chain.plan(board.capabilities())?, board.bridge.max_baud());
        let rate = plan.rate(board.clock_hz, baud);
        Ok(Self {
            board: board.name.clone(),
            passes: plan.passes().count(),
            cost: plan.cost(),
            baud,
            estimated_samples_per_second: rate.samples_per_second,
            limited_by: rate.bottleneck,
        })
    }
}

impl PassReport {
    fn new((stage, pass, cost): (usize, &RowPass, Cost)) -> Self {
        Self {
            stage,
            rows: pass.rows(),
            taps: pass.taps(),
            stride: pass.phases(),
            layers: pass.layers(),
            sample_bits: pass.sample_bits(),
            symmetry: pass.symmetry().to_string(),
            code_words: pass.image().words().len(),
            rounded_on_board: pass.output() != Output::Exact,
            cost,
        }
    }
}

fn symmetry(filter: &Filter) -> Symmetry {
    if let Form::Real(taps) = filter.form() { taps.symmetry() } else { Symmetry::None }
}

fn is_linear_phase(filter: &Filter) -> bool {
    filter.stages().iter().all(|stage| symmetry(stage) != Symmetry::None)
}

fn responses(filter: &Filter) -> Vec<PathResponse> {
    if filter.kind() == FilterKind::Matrix { Vec::new() } else { filter.responses() }
}

/// The largest difference between the ideal and quantised responses, against the peak gain. For a matrix
/// it is that between the weights, against the largest.
fn quantisation_error_db(filter: &Filter, responses: &[PathResponse]) -> Option<f64> {
    fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
        values.into_iter().fold(0.0, |largest, value| value.abs().max(largest))
    }
    let (error, peak) = match filter.form() {
        Form::Matrix { weights, .. } => (largest(weights.quantisation_error()), largest(weights.ideal())),
        _ => (
            largest(responses.iter().map(|path| path.effective.distance_from(&path.ideal))),
            largest(responses.iter().map(|path| path.ideal.peak().1)),
        ),
    };
    (error > 0.0).then(|| decibels(error / peak))
}

/// Widest first. Whole numbers are never widened, so such rows would only repeat the filter's own.
fn widths(filter: &Filter, job: Job) -> Vec<Width> {
    let choices: BTreeSet<u32> = TRADED_BITS.into_iter().chain([filter.bits()]).collect();
    let values = |filter: &Filter| {
        filter.all_taps().into_iter().map(|taps| taps.coefficients().to_vec()).collect::<Vec<_>>()
    };
    let width = |bits: u32| {
        let requantised = || filter.spec().with_bits(bits).and_then(|spec| spec.quantise()).ok();
        let other = match bits == filter.bits() {
            true => filter.clone(),
            false => requantised().filter(|other| values(other) != values(filter))?,
        };
        let work = Job { exact: false, ..job }.chain(&other).ok()?.work();
        let quantisation_error_db = quantisation_error_db(&other, &responses(&other));
        Some(Width {
            bits,
            pulses: work.pulses,
            cycles_per_sample: work.cycles_per_result,
            quantisation_error_db,
        })
    };
    choices.into_iter().rev().filter_map(width).collect()
}
