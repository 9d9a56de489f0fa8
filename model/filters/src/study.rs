//! The filters of the paper's study (section 3).

use std::ops::RangeInclusive;

use crate::design::{DesignError, Kind, Window, windowed_sinc};
use crate::image::Footprint;
use crate::limits::{DEFAULT_BITS, MAX_IMAGE_TAPS};
use crate::quantise::fill;

/// The study takes every odd length in this range.
pub const TAPS: RangeInclusive<usize> = 55..=255;
/// The paper does not state its Kaiser window's beta; this one fits its figures.
pub const KAISER: Window = Window::Kaiser { beta: 8.0 };
/// Cut-offs are the multiples of half the sample rate over this.
const DIVISIONS: u32 = 100;

/// The 9,900 filters of one length and window: every lowpass, highpass, bandpass and bandstop whose
/// cut-offs are whole percents of half the sample rate.
///
/// ```
/// use blmac_model::{design::Window, study::Family};
///
/// let family = Family::new(127, Window::Hamming)?;
/// assert_eq!(family.filters().len(), 9_900);
/// assert_eq!(family.filter(1234).len(), 127);
/// # Ok::<(), blmac_model::design::DesignError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Family {
    weights: Vec<f64>,
    shapes: Vec<(Kind, Vec<f64>)>,
}

impl Family {
    /// How many filters a family has.
    pub const SIZE: usize = (DIVISIONS * (DIVISIONS - 1)) as usize;

    /// The family with an odd number of `taps`.
    pub fn new(taps: usize, window: Window) -> Result<Self, DesignError> {
        if !(1..=MAX_IMAGE_TAPS).contains(&taps) {
            return Err(DesignError::Taps(taps));
        }
        if taps.is_multiple_of(2) {
            return Err(DesignError::EvenTaps(Kind::Highpass));
        }
        let cutoff = |step: u32| f64::from(step) / f64::from(DIVISIONS);
        let mut shapes = Vec::with_capacity(Self::SIZE);
        for low in 1..DIVISIONS {
            shapes.extend([Kind::Lowpass, Kind::Highpass].map(|kind| (kind, vec![cutoff(low)])));
            for high in low + 1..DIVISIONS {
                shapes.extend(
                    [Kind::Bandpass, Kind::Bandstop].map(|kind| (kind, vec![cutoff(low), cutoff(high)])),
                );
            }
        }
        Ok(Self { weights: window.weights(taps)?, shapes })
    }

    /// The 16-bit coefficients of filter `index`, counted modulo [`Family::SIZE`].
    pub fn filter(&self, index: usize) -> Vec<i32> {
        let (kind, cutoffs) = &self.shapes[index % Self::SIZE];
        fill(&windowed_sinc(*kind, cutoffs, &self.weights), DEFAULT_BITS).0
    }

    /// Every filter, in order.
    pub fn filters(&self) -> impl ExactSizeIterator<Item = Vec<i32>> + '_ {
        (0..Self::SIZE).map(|index| self.filter(index))
    }
}

/// The paper's cost of a symmetric filter: an addition for each mirrored pair and one for each pulse.
pub fn additions(coefficients: &[i32]) -> usize {
    coefficients.len() / 2 + Footprint::of(coefficients).pulses
}
