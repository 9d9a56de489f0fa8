//! A band filter's cut-offs, and the lengths that suit it.

use super::error::DesignError;
use super::kind::Kind;
use crate::limits::MAX_TAPS;
use crate::spec::FilterSpec;

/// A kind of filter and its cut-offs.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    pub(super) kind: Kind,
    pub(super) cutoffs_hz: Vec<f64>,
    pub(super) sample_rate: f64,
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

    pub(super) fn check_taps(&self, taps: usize) -> Result<(), DesignError> {
        check_length(taps)?;
        if self.kind.passes_nyquist() && taps.is_multiple_of(2) {
            return Err(DesignError::EvenTaps(self.kind));
        }
        Ok(())
    }

    pub(super) fn spec(&self, coefficients: Vec<f64>) -> FilterSpec {
        FilterSpec::new(coefficients).with_sample_rate(self.sample_rate)
    }
}

/// Makes exact what a half-band design of odd length gives only nearly.
pub(super) fn make_halfband(coefficients: &mut [f64]) {
    let centre = coefficients.len() / 2;
    coefficients.iter_mut().skip(centre % 2).step_by(2).for_each(|h| *h = 0.0);
    coefficients[centre] = 0.5;
}

pub(super) fn check_rate(sample_rate: f64) -> Result<(), DesignError> {
    if sample_rate.is_finite() && sample_rate > 0.0 {
        Ok(())
    } else {
        Err(DesignError::SampleRate(sample_rate))
    }
}

pub(super) fn check_length(taps: usize) -> Result<(), DesignError> {
    if (1..=MAX_TAPS).contains(&taps) { Ok(()) } else { Err(DesignError::Taps(taps)) }
}

pub(super) fn check_halfband_length(taps: usize) -> Result<(), DesignError> {
    if taps >= 3 && taps % 2 == 1 { Ok(()) } else { Err(DesignError::HalfbandTaps) }
}
