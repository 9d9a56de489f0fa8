//! Plain dot products, against which every result is checked. It shares no arithmetic with the
//! compiler, the planner or the machine.

mod kernel;

use crate::plan::PlanError;
use crate::rows::{Row, Rows};

/// Every whole number up to this is exact in an `f64`.
const EXACT_IN_F64: u128 = 1 << f64::MANTISSA_DIGITS;
/// Samples converted at a time, so that the kernel works from the first-level cache.
const SAMPLES_AT_A_TIME: usize = 1024;

/// What a window of one stream must come to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Results {
    /// Every row of the first step, then of the second, and so on.
    pub values: Vec<i64>,
    /// How many of them were saturated.
    pub clipped: u64,
}

/// The arithmetic that a board's results must equal.
#[derive(Clone, Debug)]
pub struct Reference {
    /// Where each row starts in the window, and its coefficients from there: oldest sample's first, as a
    /// window lies in memory.
    rows: Vec<(usize, Vec<f64>)>,
    taps: usize,
    stride: usize,
    first_newest: usize,
    widths: [usize; 2],
    gain: u128,
    shift: i32,
    largest_result: i64,
}

impl Reference {
    /// For samples of `sample_bits` (2 to 32). Results are rounded and saturated to
    /// [`result_bits`](Rows::result_bits), or with `exact` are the sums themselves.
    pub fn of_rows(rows: &Rows, sample_bits: u32, exact: bool) -> Result<Self, PlanError> {
        PlanError::check_widths(rows, sample_bits, exact)?;
        let reversed = |row: &Row| {
            let start = rows.taps() - row.first_tap - row.coefficients.len();
            (start, row.coefficients.iter().rev().map(|&h| h.into()).collect())
        };
        Ok(Self {
            rows: rows.rows().iter().map(reversed).collect(),
            taps: rows.taps(),
            stride: rows.stride(),
            first_newest: rows.first_newest(),
            widths: [rows.input_width(), rows.output_width()],
            gain: rows.gain().into(),
            shift: if exact { 0 } else { rows.shift() },
            largest_result: i64::MAX >> if exact { 0 } else { i64::BITS - rows.result_bits(sample_bits) },
        })
    }

    /// Filters `window`: `taps - 1` samples of history, then new ones. Step `j` has its newest sample at
    /// `window[taps - 1 + j * stride]`, for every `j` in range. See [`Rows`] for the taps and the stride.
    pub fn run(&self, window: &[i32]) -> Results {
        self.run_up_to(window, usize::MAX)
    }

    /// Like [`run`](Self::run), but stops after `most` results.
    pub fn run_up_to(&self, window: &[i32], most: usize) -> Results {
        let (rows, stride) = (self.rows.len(), self.stride);
        let steps = window.len().saturating_sub(self.taps - 1).div_ceil(stride).min(most.div_ceil(rows));
        let mut results = Results { values: Vec::with_capacity(steps * rows), clipped: 0 };
        let at_a_time = SAMPLES_AT_A_TIME.div_ceil(stride);
        for first in (0..steps).step_by(at_a_time) {
            let count = at_a_time.min(steps - first);
            let sums = self.sums(&window[first * stride..][..(count - 1) * stride + self.taps], count);
            self.deliver(&sums[..sums.len().min(most - results.values.len())], &mut results);
        }
        results
    }

    /// The causal results for a whole stream whose history is zero.
    pub fn run_from_silence(&self, samples: &[i32]) -> Results {
        let [input_width, output_width] = self.widths;
        let whole = samples.len() / input_width * input_width;
        let count = (whole * self.rows.len()).div_ceil(self.stride).next_multiple_of(output_width);
        let padded = [&vec![0; self.taps - 1], samples, &vec![0; self.first_newest + self.stride]].concat();
        self.run_up_to(&padded[self.first_newest..], count)
    }

    fn sums(&self, window: &[i32], steps: usize) -> Vec<i128> {
        let mut sums = vec![0; steps * self.rows.len()];
        // No less than the largest magnitude, and cheaper to find.
        let loudest = window.iter().fold(0, |all, x| all | x.unsigned_abs());
        let is_exact_in_f64 = self.gain * u128::from(loudest) <= EXACT_IN_F64;
        let floats: Option<Vec<f64>> = is_exact_in_f64.then(|| window.iter().map(|&x| x.into()).collect());
        let mut float_sums = vec![0.0; steps];
        for (row, (start, reversed)) in self.rows.iter().enumerate() {
            let places = sums[row..].iter_mut().step_by(self.rows.len());
            if let Some(floats) = &floats {
                kernel::convolve(reversed, &floats[*start..], self.stride, &mut float_sums);
                places.zip(&float_sums).for_each(|(place, &sum)| *place = (sum as i64).into());
            } else {
                for (step, place) in places.enumerate() {
                    let products = reversed.iter().zip(&window[start + step * self.stride..]);
                    *place = products.map(|(&h, &x)| i128::from(h as i64 * i64::from(x))).sum();
                }
            }
        }
        sums
    }

    fn deliver(&self, sums: &[i128], results: &mut Results) {
        let largest = i128::from(self.largest_result);
        results.values.extend(sums.iter().map(|&sum| {
            let rounded = divide(sum, self.shift);
            let saturated = rounded.clamp(-largest - 1, largest);
            results.clipped += u64::from(saturated != rounded);
            saturated as i64
        }));
    }
}

/// `sum / 2^shift`, rounded half to even. A sum has under 73 bits, so beyond the shifts used here it
/// rounds to zero or saturates just the same.
pub(crate) fn divide(sum: i128, shift: i32) -> i128 {
    if shift <= 0 {
        return sum.saturating_mul(1 << (-shift).min(64));
    }
    let shift = shift.min(100);
    let (floor, remainder, half) = (sum >> shift, sum & ((1 << shift) - 1), 1 << (shift - 1));
    floor + i128::from((remainder > half) | ((remainder == half) & (floor & 1 == 1)))
}
