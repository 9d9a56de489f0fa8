//! Why a design is refused.

use std::ops::RangeInclusive;

use super::gain_mask::{Breach, MaskError};
use super::kind::Kind;
use crate::limits::{MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS, MAX_STAGES, MAX_TAPS};
use crate::spec::FilterError;

/// The most coefficients that the search takes on; a mirrored pair counts once.
pub const MAX_SEARCHED: usize = 512;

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
    #[error("in stages, the cut-off must be below half the lower rate, {0} Hz, or it would alias")]
    CutoffAliases(f64),
    #[error(
        "a factor of {factor} cannot be split into {given} stages; it can have one for each of its prime factors, \
         and one more, up to {MAX_STAGES}"
    )]
    Stages { given: usize, factor: u32 },
    #[error("a table needs two or more gains within 200 dB of 0, at rising frequencies from 0 Hz or above")]
    Table,
    #[error("the table has nothing between {low} Hz and {high} Hz")]
    TableRange { low: f64, high: f64 },
    #[error("the table is too rough to follow within that ripple; smooth it, or allow more ripple")]
    TableRough,
    #[error("{0}")]
    Options(&'static str),
    #[error("{cause}. The nearest that can be met is {nearest}")]
    Unmet { cause: Box<DesignError>, nearest: String },
    #[error("the design breaks its own mask, which is a fault in BLMAC: {0}")]
    Breach(#[from] Breach),
    #[error(transparent)]
    Mask(#[from] MaskError),
    #[error(transparent)]
    Filter(#[from] FilterError),
}

impl DesignError {
    /// Nothing met the specification in the given `bits`, or in any.
    pub(super) fn too_narrow(bits: Option<u32>) -> Self {
        match bits {
            Some(bits @ ..MAX_COEFFICIENT_BITS) => Self::TooFewBits(bits),
            _ => Self::TooFine,
        }
    }
}

pub(super) fn check_decibels(
    what: &'static str,
    given: f64,
    range: RangeInclusive<f64>,
) -> Result<(), DesignError> {
    if range.contains(&given) {
        return Ok(());
    }
    Err(DesignError::Decibels { what, given, least: *range.start(), most: *range.end() })
}
