//! Floats to fixed-point samples, and a filter's results back to floats.

use blmac_model::{Filter, FilterKind};

use crate::encoding::signed_range;
use crate::error::{Error, Notice, Result, counted};

/// What a 32-bit float holds exactly.
pub(super) const FLOAT_BITS: u32 = 24;
/// The error, as a share of its channel's peak, beyond which the user is warned.
const TOLERANCE: f64 = 1e-4;
/// Of the smallest positive `f64`. No step can be finer.
const LEAST_EXPONENT: f64 = -1074.0;

/// How a recording of floats runs on boards that take integers.
///
/// Each channel is scaled by a power of two of its own, and the job returns exact sums. So no result is
/// clipped or rounded, whatever the filter's gain, and the only error is the rounding of the input.
///
/// ```
/// use blmac_formats::samples::Scaling;
/// use blmac_model::{FilterSpec, Reference};
///
/// let filter = FilterSpec::new(vec![40.0, 0.5]).quantise()?;
/// let mut scaling = Scaling::new(&filter, &[0.75]);
/// let samples = scaling.to_samples(&[0.75, -0.25])?;
/// let sums = Reference::new(&filter, scaling.sample_bits(), true)?.run_from_silence(&samples);
/// assert_eq!(scaling.to_floats(&sums.values), [30.0, -9.625]);
/// assert!(scaling.warnings().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scaling {
    bits: u32,
    /// The full scale of every channel, if they share one and the results are rounded to it too.
    shared_scale: Option<f64>,
    inputs: Channels,
    results: Channels,
    clipped: u64,
}

/// Interleaved channels, and which one's turn it is.
#[derive(Clone, Debug)]
struct Channels {
    each: Vec<Channel>,
    turn: usize,
}

#[derive(Clone, Copy, Debug)]
struct Channel {
    /// The float that an integer of 1 stands for.
    step: f64,
    /// The most that rounding can have moved a value.
    error: f64,
    /// The largest magnitude so far.
    peak: f64,
}

impl Channels {
    fn new(steps_and_errors: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let each = steps_and_errors.into_iter().map(|(step, error)| Channel { step, error, peak: 0.0 });
        Self { each: each.collect(), turn: 0 }
    }

    fn advance(&mut self) -> &mut Channel {
        let turn = self.turn;
        self.turn = if turn + 1 == self.each.len() { 0 } else { turn + 1 };
        &mut self.each[turn]
    }

    /// The first channel, from 1, whose peak is not zero and is under `least`, and that peak.
    fn too_quiet(&self, least: impl Fn(&Channel) -> f64) -> Option<(usize, &Channel)> {
        (1..).zip(&self.each).find(|(_, channel)| channel.peak > 0.0 && channel.peak < least(channel))
    }
}

impl Scaling {
    /// For `filter`, and channels whose largest magnitudes are `peaks`. The job must ask for exact sums.
    pub fn new(filter: &Filter, peaks: &[f64]) -> Self {
        let peaks = if peaks.is_empty() { &[1.0] } else { peaks };
        let filters = filter.per_channel();
        let gains: Vec<f64> = filters.iter().map(Filter::worst_gain).collect();
        let sum_scales: Vec<f64> = filters.iter().map(|filter| f64::from(filter.shift()).exp2()).collect();
        let largest_sum = gains.iter().zip(&sum_scales).map(|(gain, scale)| gain * scale).fold(1.0, f64::max);
        let bits = (largest_sum as u64).leading_zeros().clamp(2, 32);

        // Channels that are added together must share a scale.
        let together = match filter.kind() {
            FilterKind::Matrix => peaks.len(),
            _ if filter.imaginary().is_some() => 2,
            _ => 1,
        };
        let finest = LEAST_EXPONENT + f64::from(filters.iter().map(Filter::shift).max().unwrap_or(0));
        let step = |group: &[f64]| {
            // Strictly above the peak, because the largest sample is one step short of full scale.
            let exponent = group.iter().copied().fold(0.0, f64::max).log2().floor() + 1.0;
            let exponent = if exponent.is_finite() { exponent } else { 0.0 };
            (exponent - f64::from(bits - 1)).max(finest).exp2()
        };
        let steps: Vec<f64> =
            peaks.chunks(together).flat_map(|group| vec![step(group); group.len()]).collect();
        let result = |channel: usize| {
            let (step, own) = (steps[channel % steps.len()], channel / together % filters.len());
            (step / sum_scales[own], step / 2.0 * gains[own])
        };
        let results = Channels::new((0..filter.matrix_rows().unwrap_or(peaks.len())).map(result));
        let inputs = Channels::new(steps.iter().map(|&step| (step, step / 2.0)));
        Self { bits, shared_scale: None, inputs, results, clipped: 0 }
    }

    /// One scale for all channels, and for results that are rounded to `bits` as well.
    pub(super) fn shared(bits: u32, full_scale: f64, channels: usize) -> Self {
        let step = full_scale / f64::from(bits - 1).exp2();
        let each = |error| Channels::new(vec![(step, error); channels]);
        Self {
            bits,
            shared_scale: Some(full_scale),
            inputs: each(step / 2.0),
            results: each(step),
            clipped: 0,
        }
    }

    /// For integer input that is written as floats, with its full scale as 1.
    pub(super) fn of_integers(bits: u32) -> Self {
        let mut scaling = Self::shared(bits, 1.0, 1);
        scaling.results.each[0].error = 0.0;
        scaling
    }

    /// The width of the samples: 32, unless the filter's sums would then pass 64 bits.
    pub fn sample_bits(&self) -> u32 {
        self.bits
    }

    /// The samples for the next interleaved floats, which may end between two channels.
    pub fn to_samples(&mut self, floats: &[f64]) -> Result<Vec<i32>> {
        floats.iter().map(|&float| self.sample(float)).collect()
    }

    /// The floats for the next interleaved sums, which may end between two channels.
    pub fn to_floats(&mut self, sums: &[i64]) -> Vec<f64> {
        sums.iter().map(|&sum| self.float(sum)).collect()
    }

    pub(super) fn sample(&mut self, float: f64) -> Result<i32> {
        if !float.is_finite() {
            return Err(Error::invalid(format!("{float} is not a finite number")));
        }
        let channel = self.inputs.advance();
        channel.peak = channel.peak.max(float.abs());
        let (low, high) = signed_range(self.bits).into_inner();
        let scaled = (float / channel.step).round_ties_even();
        self.clipped += u64::from(scaled.abs() > -low as f64);
        Ok(scaled.clamp(low as f64, high as f64) as i32)
    }

    pub(super) fn float(&mut self, result: i64) -> f64 {
        let channel = self.results.advance();
        let float = result as f64 * channel.step;
        channel.peak = channel.peak.max(float.abs());
        float
    }

    /// What went wrong with the values so far: clipping, or results that may be off by over 1e-4 of their peak.
    pub fn warnings(&self) -> Vec<Notice> {
        let clipped = (self.clipped > 0).then(|| {
            format!(
                "clipped {} beyond full scale; a file, unlike a pipe, is scaled to its peak",
                counted(self.clipped, "input sample")
            )
        });
        // Rounded results are checked by nobody else if they are written as integers.
        let is_wide_and_shared = self.shared_scale.is_some() && self.bits >= FLOAT_BITS;
        let least = |channel: &Channel| channel.error / if is_wide_and_shared { TOLERANCE } else { 1.0 };
        let quiet = self.inputs.too_quiet(least).map(|(number, Channel { step, peak, .. })| {
            format!(
                "channel {number} peaks at {peak:.2e}, too little for steps of {step:.2e}; {}",
                self.remedy()
            )
        });
        [clipped, quiet].into_iter().flatten().map(Notice::warning).chain(self.result_warning()).collect()
    }

    pub(super) fn result_warning(&self) -> Option<Notice> {
        let (number, Channel { error, peak, .. }) =
            self.results.too_quiet(|channel| channel.error / TOLERANCE)?;
        Some(Notice::warning(format!(
            "the results on channel {number} peak at {peak:.2e}, and rounding to {}-bit fixed point may have moved \
             them by up to {error:.2e}, which is over {TOLERANCE:e} of that",
            self.bits
        )))
    }

    fn remedy(&self) -> &'static str {
        match self.shared_scale {
            Some(_) => "each channel gets its own scale in a float output, with no --sample-bits or --exact",
            None => "a file, unlike a pipe, is scaled to its peak",
        }
    }

    /// How the floats are converted.
    pub(super) fn note(&self) -> Notice {
        let scale = self
            .shared_scale
            .map_or("scaled for each channel".into(), |s| format!("with {s:?} as full scale"));
        Notice::note(format!(
            "floating-point samples are converted to {}-bit fixed point, {scale}",
            self.bits
        ))
    }

    /// What to say of results that stay integers.
    pub(super) fn integer_note(&self) -> Notice {
        let one = 1.0 / self.inputs.each[0].step;
        Notice::note(format!("the results are integers, for an input on a scale where 1.0 is {one}"))
    }
}

/// Two scalings are equal if they convert alike, whatever they have converted so far.
impl PartialEq for Scaling {
    fn eq(&self, other: &Self) -> bool {
        let steps = |scaling: &Self| -> Vec<f64> {
            scaling.inputs.each.iter().chain(&scaling.results.each).map(|channel| channel.step).collect()
        };
        self.bits == other.bits && steps(self) == steps(other)
    }
}
