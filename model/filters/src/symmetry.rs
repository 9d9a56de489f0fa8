//! The four linear-phase types.

use std::fmt;

/// How a filter's second half follows from its first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symmetry {
    /// Symmetric, odd length.
    TypeI,
    /// Symmetric, even length.
    TypeII,
    /// Antisymmetric, odd length; the centre tap is zero.
    TypeIII,
    /// Antisymmetric, even length.
    TypeIV,
    /// Neither, so every tap has pulses of its own.
    None,
}

impl Symmetry {
    /// The exact symmetry of whole-number coefficients. All zeros count as symmetric.
    pub fn of(coefficients: &[i32]) -> Self {
        Self::within(coefficients, 0.0)
    }

    /// The symmetry when mirrored coefficients may differ by `tolerance`.
    pub(crate) fn within<T: Copy + Into<f64>>(coefficients: &[T], tolerance: f64) -> Self {
        let mirrored = |sign: f64| {
            let mut pairs = coefficients.iter().zip(coefficients.iter().rev());
            pairs.all(|(&near, &far)| (near.into() - sign * far.into()).abs() <= tolerance)
        };
        match (mirrored(1.0), mirrored(-1.0), coefficients.len() % 2 == 1) {
            (true, _, true) => Self::TypeI,
            (true, _, false) => Self::TypeII,
            (_, true, true) => Self::TypeIII,
            (_, true, false) => Self::TypeIV,
            _ => Self::None,
        }
    }

    /// Whether the second half is the first, mirrored and negated.
    pub(crate) fn is_antisymmetric(self) -> bool {
        matches!(self, Self::TypeIII | Self::TypeIV)
    }

    /// How many of a filter's first taps have pulses; the rest are their mirror images.
    pub(crate) fn coded_taps(self, taps: usize) -> usize {
        if self == Self::None { taps } else { taps.div_ceil(2) }
    }
}

impl fmt::Display for Symmetry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::TypeI => "type I",
            Self::TypeII => "type II",
            Self::TypeIII => "type III",
            Self::TypeIV => "type IV",
            Self::None => "asymmetric",
        })
    }
}
