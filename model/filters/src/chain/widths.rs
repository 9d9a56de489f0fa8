//! Chooses the width and the binary point of the signal after each stage.
//!
//! Every bound here is the worst case over all inputs, so the promises hold for any signal.

use super::{ACCURATE_BITS, ChainError, Format, MAX_BITS, Precision, Stage};
use crate::quantise::scale;
use crate::reference::divide;

/// A result may be out by 2, and its own rounding takes a half of that.
const ALLOWED_ERROR: f64 = 1.5;

/// What is known of the signal between two stages.
#[derive(Clone, Copy)]
struct Signal {
    /// A value stands for itself over `2^fraction_bits`, in the units of the chain's input.
    fraction_bits: i32,
    lowest: i128,
    highest: i128,
    /// The most that rounding has moved it, in the units of the chain's input.
    error: f64,
}

impl Signal {
    fn input(sample_bits: u32) -> Self {
        let full_scale = 1 << (sample_bits - 1);
        Self { fraction_bits: 0, lowest: -full_scale, highest: (full_scale - 1).max(1), error: 0.0 }
    }

    fn bits(&self) -> u32 {
        (i128::BITS + 1 - (self.highest | !self.lowest.min(-1)).leading_zeros()).max(2)
    }
}

/// What a stage does to the bounds of a signal.
struct Bounds {
    /// The shift of each phase of each output, and the sizes of its positive and its negative weights.
    phases: Vec<(i32, i128, i128)>,
    gain: f64,
    /// The fraction bits that the stage adds, if nothing is rounded off.
    added_bits: i32,
}

impl Bounds {
    /// Exact results keep the filters' whole shifts, since that is the scale that their reader expects.
    fn of(stage: &Stage, is_exact: bool) -> Self {
        let sums = || stage.group.iter();
        let phases = sums().flat_map(|sum| {
            sum.gains(stage.interpolate())
                .into_iter()
                .map(|(positive, negative)| (sum.shift, positive, negative))
        });
        let added = sums().filter_map(|sum| Some(sum.shift - if is_exact { 0 } else { sum.unused_bits()? }));
        Self { phases: phases.collect(), gain: stage.worst_gain(), added_bits: added.max().unwrap_or(0) }
    }

    /// The stage's results, with `shift` giving the power of two to divide each sum by.
    fn range(&self, input: Signal, shift: impl Fn(i32) -> i32) -> (i128, i128) {
        self.phases.iter().fold((0, 0), |(lowest, highest), &(own, positive, negative)| {
            let low = divide(positive * input.lowest - negative * input.highest, shift(own));
            let high = divide(positive * input.highest - negative * input.lowest, shift(own));
            (lowest.min(low), highest.max(high))
        })
    }

    /// The stage's results with `dropped` bits rounded off.
    fn output(&self, input: Signal, dropped: i32) -> Signal {
        let fraction_bits = input.fraction_bits + self.added_bits - dropped;
        let (lowest, highest) = self.range(input, |own| own - self.added_bits + dropped);
        let rounding = if dropped > 0 { power_of_two(-fraction_bits - 1) } else { 0.0 };
        Signal { fraction_bits, lowest, highest, error: input.error * self.gain + rounding }
    }

    /// The stage's results, as finely as `width` bits can hold them.
    fn output_within(&self, input: Signal, width: u32) -> Signal {
        let mut dropped = 0;
        loop {
            let output = self.output(input, dropped);
            match output.bits().saturating_sub(width) {
                0 => return output,
                excess => dropped += (excess as i32 - 1).max(1),
            }
        }
    }
}

/// Sets every stage's widths, and turns its filter's shifts into those that it applies.
pub(super) fn choose(stages: &mut [Stage], format: Format) -> Result<(), ChainError> {
    let Format { sample_bits, precision, .. } = format;
    let full_scale_bits = match precision {
        _ if !(1..=MAX_BITS).contains(&sample_bits) => return Err(ChainError::SampleBits(sample_bits)),
        Precision::Bits(bits) if !(2..=MAX_BITS).contains(&bits) => return Err(ChainError::ResultBits(bits)),
        Precision::Bits(bits) => Some(bits),
        Precision::Fine => Some(Precision::FINE_BITS),
        Precision::Exact => None,
    };
    let bounds: Vec<Bounds> =
        stages.iter().map(|stage| Bounds::of(stage, full_scale_bits.is_none())).collect();
    let signals = inputs_of_stages(&bounds, sample_bits, full_scale_bits)?;

    for (index, (stage, input)) in stages.iter_mut().zip(&signals).enumerate() {
        let next = signals.get(index + 1);
        let last = full_scale_bits.map(|bits| bits as i32 - sample_bits as i32);
        let fraction_bits = next.map(|next| next.fraction_bits).or(last);
        let applied = |own: i32| fraction_bits.map_or(0, |bits| own + input.fraction_bits - bits);
        for sum in &mut stage.group {
            sum.fraction_bits = fraction_bits.unwrap_or(input.fraction_bits + sum.shift);
            sum.shift = applied(sum.shift);
        }
        stage.input_bits = if index == 0 { sample_bits } else { input.bits() };
        stage.output_bits = match (next, precision) {
            (Some(next), _) => next.bits(),
            (None, Precision::Bits(bits)) => bits,
            (None, _) => {
                let (lowest, highest) = bounds[index].range(*input, applied);
                match (Signal { lowest, highest, ..*input }).bits() {
                    needed if needed > i64::BITS => return Err(ChainError::TooWide { sample_bits, needed }),
                    needed => needed,
                }
            }
        };
    }
    Ok(())
}

/// The narrowest signals that keep results of `result_bits` accurate, or exact if that is `None`.
fn inputs_of_stages(
    bounds: &[Bounds],
    sample_bits: u32,
    result_bits: Option<u32>,
) -> Result<Vec<Signal>, ChainError> {
    let (last, inner) = (&bounds[bounds.len() - 1], &bounds[..bounds.len() - 1]);
    let within = |width| {
        let mut signals = vec![Signal::input(sample_bits)];
        for stage in inner {
            signals.push(stage.output_within(signals[signals.len() - 1], width));
        }
        signals
    };
    let error = |signals: &[Signal]| signals[inner.len()].error;
    let serves = |signals: &[Signal], bits: u32| {
        error(signals) == 0.0
            || scale(error(signals) * last.gain, bits as i32 - sample_bits as i32) <= ALLOWED_ERROR
    };
    let widest = within(MAX_BITS);
    let Some(result_bits) = result_bits else {
        return if error(&widest) == 0.0 { Ok(widest) } else { Err(ChainError::Inexact) };
    };
    match (2..=MAX_BITS).map(within).find(|signals| serves(signals, result_bits)) {
        Some(signals) => Ok(signals),
        None if result_bits > ACCURATE_BITS && serves(&widest, ACCURATE_BITS) => Ok(widest),
        None => Err(ChainError::Imprecise {
            result_bits: result_bits.min(ACCURATE_BITS),
            most: (2..ACCURATE_BITS).rfind(|&bits| serves(&widest, bits)),
        }),
    }
}

fn power_of_two(exponent: i32) -> f64 {
    f64::from(exponent).exp2().max(f64::MIN_POSITIVE)
}
