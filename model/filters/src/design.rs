//! Linear-phase filters from cut-offs in Hz.
//!
//! ```
//! use blmac_model::design::{Kind, Shape, Window};
//!
//! let voice = Shape::new(Kind::Bandpass, &[300.0, 3400.0], 48_000.0)?;
//! assert_eq!(voice.windowed(127, Window::Hamming)?.coefficients.len(), 127);
//! # Ok::<(), blmac_model::design::DesignError>(())
//! ```

mod equiripple;
mod gain_mask;
mod linear_program;
mod mask;
mod raised_cosine;
mod remez;
mod search;
mod window;

use std::fmt;

pub use equiripple::Equiripple;
pub use gain_mask::{Breach, GainBand, GainMask, MAX_MASK_POINTS, MaskError};
pub use mask::{Achieved, Mask};
pub use raised_cosine::root_raised_cosine;
pub use search::{Found, MAX_SEARCHED, Search, error_db};
pub use window::Window;
pub(crate) use window::windowed_sinc;

use crate::{FilterError, FilterSpec, MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS, MAX_TAPS};

/// Why no filter could be designed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum DesignError {
    #[error("the sample rate must be a positive number of Hz, not {0}")]
    SampleRate(f64),
    #[error("a {kind} filter takes {}, not {given}", kind.edge_count_in_words())]
    EdgeCount { kind: Kind, given: usize },
    #[error(
        "{hz} Hz is out of range; frequencies must be above 0 and below half the sample rate, {nyquist} Hz"
    )]
    Frequency { hz: f64, nyquist: f64 },
    #[error("give the lower frequency first, then the higher")]
    Order,
    #[error("a filter has 1 to {MAX_TAPS} taps, not {0}")]
    Taps(usize),
    #[error(
        "a {0} filter needs an odd number of taps, because an even number forces a zero at half the sample rate"
    )]
    EvenTaps(Kind),
    #[error("a Kaiser window's beta must be from 0 to 50, not {0}")]
    Beta(f64),
    #[error("this window leaves nothing of so short a filter; use more taps")]
    NoGain,
    #[error("the stop band's edge, {stop} Hz, must be {side} the cut-off, {cutoff} Hz")]
    StopEdge { stop: f64, side: &'static str, cutoff: f64 },
    #[error("{what} must be from {least} to {most} dB, not {given}")]
    Decibels { what: &'static str, given: f64, least: f64, most: f64 },
    #[error(
        "that needs about {0} taps, and the limit is {MAX_IMAGE_TAPS}; widen the transition or ask for less attenuation"
    )]
    TooLong(usize),
    #[error("{0} taps cannot meet the specification; allow more, or leave the length to be found")]
    TooShort(usize),
    #[error("the equiripple search did not converge; widen the bands or the transition, or design by window")]
    NoConvergence,
    #[error(
        "coefficients of {0} bits cannot meet the specification; allow more bits, more ripple or less attenuation"
    )]
    TooFewBits(u32),
    #[error(
        "that needs coefficients wider than the limit of {MAX_COEFFICIENT_BITS} bits; allow more ripple or less attenuation"
    )]
    TooFine,
    #[error(
        "a half-band filter's pass band must end below a quarter of the sample rate, {quarter} Hz, not at {cutoff} Hz"
    )]
    HalfbandEdge { cutoff: f64, quarter: f64 },
    #[error("a half-band filter needs an odd number of taps, 3 or more; 3, 7, 11 and so on waste none")]
    HalfbandTaps,
    #[error("the roll-off must be from 0 to 1, not {0}")]
    Rolloff(f64),
    #[error(
        "the symbol rate must be above 0 and, for its band to fit the sample rate, at most {most:.6} Hz, not {given}"
    )]
    SymbolRate { given: f64, most: f64 },
    #[error(
        "the search for fewest pulses takes up to {most} taps, or {MAX_SEARCHED} without symmetry, and this filter has {0}",
        most = 2 * MAX_SEARCHED
    )]
    TooLongToSearch(usize),
    #[error("an equiripple filter has at most {MAX_IMAGE_TAPS} taps, not {0}; design a longer one by window")]
    TooLongToLevel(usize),
    #[error("the effort must be from 0.001 to 100, not {0}")]
    Effort(f64),
    #[error("every coefficient is zero, so there are no pulses to save")]
    AllZero,
    #[error(transparent)]
    Filter(#[from] FilterError),
}

impl DesignError {
    /// Nothing met the specification in the given `bits`, or in any.
    fn too_narrow(bits: Option<u32>) -> Self {
        match bits {
            Some(bits @ ..MAX_COEFFICIENT_BITS) => Self::TooFewBits(bits),
            _ => Self::TooFine,
        }
    }
}

/// Which frequencies pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Those below the cut-off.
    Lowpass,
    /// Those above the cut-off.
    Highpass,
    /// Those between the two cut-offs.
    Bandpass,
    /// Those outside the two cut-offs.
    Bandstop,
}

impl Kind {
    fn passes_dc(self) -> bool {
        matches!(self, Self::Lowpass | Self::Bandstop)
    }

    fn passes_nyquist(self) -> bool {
        matches!(self, Self::Highpass | Self::Bandstop)
    }

    fn edge_count(self) -> usize {
        if matches!(self, Self::Lowpass | Self::Highpass) { 1 } else { 2 }
    }

    fn edge_count_in_words(self) -> &'static str {
        if self.edge_count() == 1 { "one frequency" } else { "two frequencies, as LOW,HIGH" }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A kind of filter and its cut-offs.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    kind: Kind,
    cutoffs_hz: Vec<f64>,
    sample_rate: f64,
}

impl Shape {
    /// Checks that the cut-offs suit `kind`, rise, and lie below half of `sample_rate`.
    pub fn new(kind: Kind, cutoffs_hz: &[f64], sample_rate: f64) -> Result<Self, DesignError> {
        check_rate(sample_rate)?;
        if cutoffs_hz.len() != kind.edge_count() {
            return Err(DesignError::EdgeCount { kind, given: cutoffs_hz.len() });
        }
        let nyquist = sample_rate / 2.0;
        if let Some(&hz) = cutoffs_hz.iter().find(|&&hz| !(hz > 0.0 && hz < nyquist)) {
            return Err(DesignError::Frequency { hz, nyquist });
        }
        if !cutoffs_hz.is_sorted_by(|low, high| low < high) {
            return Err(DesignError::Order);
        }
        Ok(Self { kind, cutoffs_hz: cutoffs_hz.to_vec(), sample_rate })
    }

    /// Designs by window, as SciPy's `firwin` does: the gain is a half at each cut-off.
    pub fn windowed(&self, taps: usize, window: Window) -> Result<FilterSpec, DesignError> {
        self.check_taps(taps)?;
        let cutoffs: Vec<f64> = self.cutoffs_hz.iter().map(|hz| hz / (self.sample_rate / 2.0)).collect();
        let coefficients = windowed_sinc(self.kind, &cutoffs, &window.weights(taps)?);
        if !coefficients.iter().all(|h| h.is_finite()) {
            return Err(DesignError::NoGain);
        }
        Ok(self.spec(coefficients))
    }

    fn check_taps(&self, taps: usize) -> Result<(), DesignError> {
        check_length(taps)?;
        if self.kind.passes_nyquist() && taps.is_multiple_of(2) {
            return Err(DesignError::EvenTaps(self.kind));
        }
        Ok(())
    }

    fn spec(&self, coefficients: Vec<f64>) -> FilterSpec {
        FilterSpec { sample_rate: Some(self.sample_rate), ..FilterSpec::new(coefficients) }
    }
}

/// A half-band filter by window: a lowpass cut off at a quarter of the sample rate. Its centre tap is a
/// half, and every second tap from there is zero.
pub fn windowed_halfband(sample_rate: f64, taps: usize, window: Window) -> Result<FilterSpec, DesignError> {
    check_halfband_length(taps)?;
    let mut spec = Shape::new(Kind::Lowpass, &[sample_rate / 4.0], sample_rate)?.windowed(taps, window)?;
    make_halfband(&mut spec.coefficients);
    // The taps beside the centre make the other half of the gain at DC.
    let others = spec.coefficients.iter().sum::<f64>() - 0.5;
    if others < 1e-9 {
        return Err(DesignError::NoGain);
    }
    spec.coefficients.iter_mut().for_each(|h| *h *= 0.5 / others);
    spec.coefficients[taps / 2] = 0.5;
    Ok(spec)
}

/// Makes exact what a half-band design of odd length gives only nearly.
fn make_halfband(coefficients: &mut [f64]) {
    let centre = coefficients.len() / 2;
    coefficients.iter_mut().skip(centre % 2).step_by(2).for_each(|h| *h = 0.0);
    coefficients[centre] = 0.5;
}

fn check_rate(sample_rate: f64) -> Result<(), DesignError> {
    if sample_rate.is_finite() && sample_rate > 0.0 {
        Ok(())
    } else {
        Err(DesignError::SampleRate(sample_rate))
    }
}

fn check_length(taps: usize) -> Result<(), DesignError> {
    if (1..=MAX_TAPS).contains(&taps) { Ok(()) } else { Err(DesignError::Taps(taps)) }
}

fn check_halfband_length(taps: usize) -> Result<(), DesignError> {
    if taps >= 3 && taps % 2 == 1 { Ok(()) } else { Err(DesignError::HalfbandTaps) }
}
