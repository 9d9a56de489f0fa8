//! Floats to fixed-point samples, and a filter's results back to floats.

use std::ops::Range;

use blmac_model::Filter;
use blmac_model::chain::{self, Chain, ChainError, MAX_BITS, Precision, Sum};

use super::levels::Levels;
use crate::encoding::signed_range;
use crate::error::{Notice, Result, counted, ensure, note, warning};

/// What a 32-bit float holds exactly.
pub(super) const FLOAT_BITS: u32 = 24;
/// The error, as a share of its channel's peak, beyond which the user is warned.
const TOLERANCE: f64 = 1e-4;
/// Of the smallest positive `f64`. No step can be finer.
const LEAST_EXPONENT: f64 = -1074.0;

/// How a recording of floats runs on boards that take integers.
///
/// Each channel is scaled by a power of two of its own, and the job returns exact sums. So no result is
/// clipped or rounded, whatever the filter's gain, and the only error is the rounding of the input. A chain of
/// stages also rounds to 32 bits between them.
///
/// ```
/// use blmac_formats::samples::Scaling;
/// use blmac_model::FilterSpec;
/// use blmac_model::chain::Chain;
///
/// let filter = FilterSpec::new(vec![40.0, 0.5]).quantise()?;
/// let mut scaling = Scaling::new(&filter, &[0.75]);
/// let samples = scaling.to_samples(&[0.75, -0.25])?;
/// let sums = Chain::new(&filter, scaling.format())?.run(&samples);
/// assert_eq!(scaling.to_floats(&sums.values), [30.0, -9.625]);
/// assert!(scaling.warnings().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scaling {
    pub(super) inputs: Inputs,
    pub(super) results: Results,
    format: chain::Format,
}

impl Scaling {
    /// For `filter`, and channels whose largest magnitudes are `peaks`. The job must have this scaling's
    /// [`format`](Self::format), which asks for exact sums unless the filter is a chain of stages.
    pub fn new(filter: &Filter, peaks: &[f64]) -> Self {
        let peaks = if peaks.is_empty() { &[1.0] } else { peaks };
        let mut format = chain::Format::new(peaks.len(), MAX_BITS).with_precision(Precision::Exact);
        let chain = loop {
            match Chain::new(filter, format) {
                Err(ChainError::Inexact) => format.precision = Precision::Fine,
                Err(ChainError::TooWide { .. }) if format.sample_bits > 2 => format.sample_bits -= 1,
                // If the filter cannot take these channels, its job is refused with the reason.
                chain => break chain.ok(),
            }
        };
        let finest_result = chain.iter().flat_map(Chain::result_scales).fold(1.0, f64::min);
        let mut peaks = peaks.to_vec();
        for mixed in chain.as_ref().map(mixed_channels).unwrap_or_default() {
            let peak = peaks[mixed.clone()].iter().copied().fold(0.0, f64::max);
            peaks[mixed].fill(peak);
        }
        let step = |peak: f64| {
            // Strictly above the peak, because the largest sample is one step short of full scale.
            let exponent = Some(peak.log2().floor() + 1.0).filter(|exponent| exponent.is_finite());
            let exponent = exponent.unwrap_or(0.0) - f64::from(format.sample_bits - 1);
            exponent.max(LEAST_EXPONENT - finest_result.log2()).exp2()
        };
        let steps: Vec<f64> = peaks.into_iter().map(step).collect();
        let results =
            chain.map_or(vec![Step { size: 1.0, error: 0.0 }], |chain| Step::of(filter, &chain, &steps));
        let bits = format.sample_bits;
        Self { inputs: Inputs::new(bits, steps, None), results: Results::new(results, bits), format }
    }

    /// What the job must take and give.
    pub fn format(&self) -> chain::Format {
        self.format
    }

    /// The width of the samples: 32, unless the filter's sums would then pass 64 bits.
    pub fn sample_bits(&self) -> u32 {
        self.inputs.bits
    }

    /// The samples for the next interleaved floats, which may end between two channels.
    pub fn to_samples(&mut self, floats: &[f64]) -> Result<Vec<i32>> {
        floats.iter().map(|&float| self.inputs.sample(float)).collect()
    }

    /// The floats for the next interleaved sums, which may end between two channels.
    pub fn to_floats(&mut self, sums: &[i64]) -> Vec<f64> {
        sums.iter().map(|&sum| self.results.float(sum)).collect()
    }

    /// What went wrong with the values so far: clipping, an outlier that costs the other samples their precision,
    /// or results that may be off by over 1e-4 of their peak.
    pub fn warnings(&self) -> Vec<Notice> {
        self.inputs.warnings().into_iter().chain(self.results.warning()).collect()
    }
}

/// Two scalings are equal if they convert alike, whatever they have converted so far.
impl PartialEq for Scaling {
    fn eq(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.inputs, &other.inputs);
        ours.bits == theirs.bits && ours.steps == theirs.steps && self.results.steps == other.results.steps
    }
}

/// For each output, the input channels from the first to the last that reach it.
fn sources(chain: &Chain) -> Vec<Range<usize>> {
    let inputs = (0..chain.format().channels).map(|channel| channel..channel + 1).collect();
    chain.stages().iter().fold(inputs, |before: Vec<Range<usize>>, stage| {
        let span = |sum: Sum| {
            let paths = sum.paths().map(|(input, _)| before[input].clone());
            paths.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..1)
        };
        stage.sums().map(span).collect()
    })
}

/// The runs of channels that are added together somewhere, and so must share a scale.
fn mixed_channels(chain: &Chain) -> Vec<Range<usize>> {
    let mut runs = sources(chain);
    runs.sort_by_key(|run| run.start);
    runs.dedup_by(|next, run| {
        let overlaps = next.start < run.end;
        run.end = if overlaps { run.end.max(next.end) } else { run.end };
        overlaps
    });
    runs
}

/// Turns interleaved floats into samples.
#[derive(Clone, Debug)]
pub(super) struct Inputs {
    pub bits: u32,
    /// The float that a sample of 1 stands for, on each channel.
    pub steps: Vec<f64>,
    /// The full scale of every channel, if they share one.
    shared_scale: Option<f64>,
    levels: Vec<Levels>,
    count: u64,
    /// The row of the first sample that was clipped, and how many were.
    clipped: Option<(u64, u64)>,
}

impl Inputs {
    fn new(bits: u32, steps: Vec<f64>, shared_scale: Option<f64>) -> Self {
        Self { bits, levels: vec![Levels::NONE; steps.len()], steps, shared_scale, count: 0, clipped: None }
    }

    pub fn shared(bits: u32, full_scale: f64, channels: usize) -> Self {
        Self::new(bits, vec![full_scale / f64::from(bits - 1).exp2(); channels], Some(full_scale))
    }

    pub fn sample(&mut self, float: f64) -> Result<i32> {
        ensure!(float.is_finite(), "{float} is not a finite number");
        let channels = self.steps.len() as u64;
        let (row, channel) = (self.count / channels, (self.count % channels) as usize);
        let (low, high) = signed_range(self.bits).into_inner();
        let scaled = (float / self.steps[channel]).round_ties_even();
        if scaled.abs() > -low as f64 {
            self.clipped.get_or_insert((row, 0)).1 += 1;
        }
        let sample = scaled.clamp(low as f64, high as f64) as i32;
        self.levels[channel].add(row, float, sample);
        self.count += 1;
        Ok(sample)
    }

    pub fn warnings(&self) -> Vec<Notice> {
        let (mut outlier, mut quiet) = (None, None);
        let for_pipes = "a file, unlike a pipe, is scaled to its peak";
        let for_shared =
            "each channel gets its own scale in a float output, with no --sample-bits or --exact";
        let remedy = if self.shared_scale.is_some() { for_shared } else { for_pipes };
        // Rounded results are checked by nobody else if they are written as integers.
        let is_wide_and_shared = self.shared_scale.is_some() && self.bits >= FLOAT_BITS;
        let least_steps = if is_wide_and_shared { 0.5 / TOLERANCE } else { 0.5 };
        for (number, (levels, step)) in (1..).zip(self.levels.iter().zip(&self.steps)) {
            let (row, value, peak) = (levels.peak_row, levels.peak, levels.peak.abs());
            if let (None, Some(spoiled)) = (&outlier, levels.spoiled()) {
                outlier = Some(warning!(
                    "sample {row} (counting from 0) of channel {number} is {value:?}, so far above the rest that \
                     {spoiled} of them are rounded coarsely, to steps of {step:.2e}; if it marks a bad reading, replace it"
                ));
            }
            if quiet.is_none() && peak > 0.0 && peak < least_steps * step {
                let text =
                    format!("channel {number} peaks at {peak:.2e}, too little for steps of {step:.2e}");
                quiet = Some(warning!("{text}; {remedy}"));
            }
        }
        let clipped = self.clipped.map(|(row, count)| {
            let samples = counted(count, "input sample");
            warning!(
                "clipped {samples} beyond full scale, from sample {row} on (counting from 0); {for_pipes}"
            )
        });
        clipped.or(outlier).into_iter().chain(quiet).collect()
    }

    /// How the floats are converted.
    pub fn note(&self) -> Notice {
        let Self { bits, shared_scale, .. } = self;
        let scale =
            shared_scale.map_or("scaled for each channel".into(), |s| format!("with {s:?} as full scale"));
        note!("floating-point samples are converted to {bits}-bit fixed point, {scale}")
    }
}

/// The scale of one channel of results.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Step {
    /// The float that a result of 1 stands for.
    pub size: f64,
    /// The most that rounding can have moved a result.
    pub error: f64,
}

impl Step {
    /// For each output of `filter`'s `chain`, where a sample of 1 stands for `inputs`.
    pub fn of(filter: &Filter, chain: &Chain, inputs: &[f64]) -> Vec<Self> {
        // The input is rounded by half a step. Signals between stages are a few bits coarser, for their headroom.
        let rounding = 0.5 + 4.0 * (chain.stages().len() - 1) as f64;
        let gain = filter.worst_gain();
        let step = |(source, scale): (Range<usize>, f64)| {
            let input = inputs[source.start];
            Self { size: input * scale, error: input * rounding * gain }
        };
        sources(chain).into_iter().zip(chain.result_scales()).map(step).collect()
    }
}

/// Turns interleaved results into floats.
#[derive(Clone, Debug)]
pub(super) struct Results {
    pub steps: Vec<Step>,
    sample_bits: u32,
    /// Each channel's largest magnitude so far.
    peaks: Vec<f64>,
    turn: usize,
}

impl Results {
    pub fn new(steps: Vec<Step>, sample_bits: u32) -> Self {
        Self { peaks: vec![0.0; steps.len()], steps, sample_bits, turn: 0 }
    }

    pub fn float(&mut self, result: i64) -> f64 {
        let float = result as f64 * self.steps[self.turn].size;
        self.peaks[self.turn] = self.peaks[self.turn].max(float.abs());
        self.turn = (self.turn + 1) % self.steps.len();
        float
    }

    pub fn warning(&self) -> Option<Notice> {
        let mut channels = (1..).zip(self.peaks.iter().zip(&self.steps));
        let (number, (peak, Step { error, .. })) =
            channels.find(|&(_, (&peak, step))| peak > 0.0 && peak < step.error / TOLERANCE)?;
        Some(warning!(
            "the results on channel {number} peak at {peak:.2e}, and rounding to {}-bit fixed point may have moved \
             them by up to {error:.2e}, which is over {TOLERANCE:e} of that",
            self.sample_bits
        ))
    }
}
