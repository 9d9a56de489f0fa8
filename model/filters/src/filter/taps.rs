//! One list of quantised coefficients.

use std::sync::Arc;

use crate::quantise::{round_at, scale};
use crate::symmetry::Symmetry;

/// Whole-number coefficients and their shift. A result is `sum(coefficients[k] * x[n-k]) / 2^shift`.
#[derive(Clone, Debug, PartialEq)]
pub struct Taps {
    coefficients: Arc<[i32]>,
    shift: i32,
    /// `None` if quantising changed nothing.
    ideal: Option<Arc<[f64]>>,
}

impl Taps {
    pub(super) fn new(coefficients: &[i32], shift: i32, ideal: Option<&[f64]>) -> Self {
        Self { coefficients: coefficients.into(), shift, ideal: ideal.map(Arc::from) }
    }

    /// The whole numbers. The first meets the newest sample.
    pub fn coefficients(&self) -> &[i32] {
        &self.coefficients
    }

    /// Results are divided by `2^shift`. It is negative if fractional coefficients had to shrink to fit.
    pub fn shift(&self) -> i32 {
        self.shift
    }

    /// The symmetry of the whole numbers.
    pub fn symmetry(&self) -> Symmetry {
        Symmetry::of(&self.coefficients)
    }

    /// The coefficients that the results really have: each whole number over `2^shift`.
    pub fn effective(&self) -> Vec<f64> {
        self.coefficients.iter().map(|&h| scale(h.into(), -self.shift)).collect()
    }

    /// The coefficients before quantising, at the scale of the results.
    pub fn ideal(&self) -> Vec<f64> {
        self.ideal.as_deref().map_or_else(|| self.effective(), <[f64]>::to_vec)
    }

    /// What quantising did to each coefficient: the effective one less the ideal one.
    pub fn quantisation_error(&self) -> Vec<f64> {
        self.effective().iter().zip(self.ideal()).map(|(effective, ideal)| effective - ideal).collect()
    }

    /// Whether the whole numbers were rounded from something else.
    pub(crate) fn is_rounded(&self) -> bool {
        self.ideal.is_some()
    }

    /// The same taps with another shift, unless that would round coefficients that were given as whole numbers.
    pub(super) fn at_shift(&self, shift: i32) -> Option<Self> {
        let effective = self.effective();
        let moved =
            Self { coefficients: round_at(&effective, shift).into(), shift, ideal: self.ideal.clone() };
        (self.is_rounded() || moved.effective() == effective).then_some(moved)
    }
}
