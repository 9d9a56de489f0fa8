//! A filter as its author wrote it.

mod check;
mod error;
mod json;
mod parts;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use error::{FilterError, Place};

use crate::design::GainMask;
use crate::filter::Filter;
use crate::quantise::{fill, fits, scale};
use crate::response::Response;

/// What a filter does with the channels of its input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FilterKind {
    /// The same real taps filter each channel.
    #[default]
    Real,
    /// The same complex taps filter each pair of channels, I then Q. One real channel gives one pair.
    Complex,
    /// Each channel has taps of its own; each pair of channels, if they are complex.
    PerChannel,
    /// The channels of one instant are a vector, and each row of weights gives one channel of results.
    Matrix,
    /// Each output is the sum of some inputs, each through taps of its own.
    Paths,
    /// Each stage filters the results of the one before.
    Chain,
}

impl fmt::Display for FilterKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Real => "a filter with real taps",
            Self::Complex => "a filter with complex taps",
            Self::PerChannel => "a filter for each channel",
            Self::Matrix => "a matrix",
            Self::Paths => "a filter of several paths",
            Self::Chain => "a chain of stages",
        })
    }
}

/// A filter as filter.json gives it. [`FilterSpec::quantise`] checks the values.
///
/// It deserialises from a bare array or an object, and serialises as an object with a `version`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FilterSpec {
    /// What the daemon stores it as.
    pub name: Option<String>,
    /// The first meets the newest sample.
    pub coefficients: Vec<f64>,
    /// The imaginary parts of complex taps, as many as `coefficients`.
    pub imaginary: Option<Vec<f64>>,
    /// Makes `coefficients` a matrix, row by row, with this many weights in a row.
    pub columns: Option<usize>,
    /// A filter for each channel, in place of `coefficients`. Settings made beside it replace theirs.
    pub channels: Vec<FilterSpec>,
    /// A row for each output and a column for each input, in place of `coefficients`. Settings made beside it
    /// replace theirs.
    pub paths: Vec<Vec<Option<FilterSpec>>>,
    /// Filters that each take the results of the one before, in place of `coefficients`.
    pub stages: Vec<FilterSpec>,
    /// The width that fractional coefficients are quantised to. See also [`FilterSpec::with_bits`].
    pub bits: Option<u32>,
    /// With whole-number coefficients, results are divided by `2^shift`.
    pub shift: Option<u32>,
    /// Keep outputs 0, M, 2M and so on.
    pub decimate: Option<u32>,
    /// Run the taps at L times the input's rate, as `scipy.signal.upfirdn` does.
    pub interpolate: Option<u32>,
    /// The rate in Hz that the taps were designed for: the input's, times `interpolate`. Beside `stages`, it is
    /// the input's.
    pub sample_rate: Option<f64>,
    /// The bounds on the gain that it was designed to keep. Its notices say if it does not.
    pub mask: Option<GainMask>,
    /// Whole-number coefficients before `with_bits` rounded them, at their new scale. Never stored.
    pub(crate) unrounded: Option<Vec<f64>>,
}

impl FilterSpec {
    /// A filter with nothing but coefficients.
    pub fn new(coefficients: Vec<f64>) -> Self {
        Self { coefficients, ..Self::default() }
    }

    /// A matrix from its weights, row by row.
    pub fn matrix(weights: Vec<f64>, columns: usize) -> Self {
        Self { columns: Some(columns), ..Self::new(weights) }
    }

    /// A filter for each channel, in order.
    pub fn per_channel(channels: Vec<Self>) -> Self {
        Self { channels, ..Self::default() }
    }

    /// A filter with a row of paths for each output, and a column for each input.
    pub fn from_paths(paths: Vec<Vec<Option<Self>>>) -> Self {
        Self { paths, ..Self::default() }
    }

    /// Filters that each take the results of the one before.
    pub fn chain(stages: Vec<Self>) -> Self {
        Self { stages, ..Self::default() }
    }

    /// The same with a name.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The same with [`shift`](Self::shift) set.
    pub fn with_shift(self, shift: u32) -> Self {
        Self { shift: Some(shift), ..self }
    }

    /// The same with its rate changed by `interpolate / decimate`. A factor of 1 is left out.
    pub fn with_rate_change(self, interpolate: u32, decimate: u32) -> Self {
        let given = |factor| (factor != 1).then_some(factor);
        Self { interpolate: given(interpolate), decimate: given(decimate), ..self }
    }

    /// The same with [`sample_rate`](Self::sample_rate) set.
    pub fn with_sample_rate(self, hertz: f64) -> Self {
        Self { sample_rate: Some(hertz), ..self }
    }

    /// What it does with the channels of its input.
    pub fn kind(&self) -> FilterKind {
        match self {
            _ if !self.stages.is_empty() => FilterKind::Chain,
            _ if !self.paths.is_empty() => FilterKind::Paths,
            _ if !self.channels.is_empty() => FilterKind::PerChannel,
            Self { columns: Some(_), .. } => FilterKind::Matrix,
            Self { imaginary: Some(_), .. } => FilterKind::Complex,
            _ => FilterKind::Real,
        }
    }

    /// How many numbers it holds in all.
    pub fn size(&self) -> usize {
        self.values().count() + self.children().map(Self::size).sum::<usize>()
    }

    /// Parses filter.json and checks its settings.
    pub fn from_json(text: &str) -> Result<Self, FilterError> {
        let spec: Self = serde_json::from_str(text).map_err(|error| json::explain(text, &error))?;
        spec.check()?;
        Ok(spec)
    }

    /// The text of a filter.json that reads back to the same values.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("strings and numbers always serialise") + "\n"
    }

    /// Turns the coefficients into whole numbers and a shift.
    pub fn quantise(&self) -> Result<Filter, FilterError> {
        Filter::new(self)
    }

    /// The same filter in at most `bits` bits. Unlike the `bits` key, this also narrows
    /// whole-number coefficients, and lowers their shift to keep the gain.
    pub fn with_bits(&self, bits: u32) -> Result<Self, FilterError> {
        let spec = Self { bits: Some(bits), ..self.clone() };
        spec.check()?;
        if self.children().next().is_some() {
            let mut narrowed = Self { bits: None, shift: None, ..spec };
            for child in narrowed.children_mut() {
                *child = self.inherited_by(child).with_bits(bits)?;
            }
            return Ok(narrowed);
        }
        if !self.is_whole() {
            return Ok(Self { shift: None, ..spec });
        }
        if self.values().all(|h| fits(h, bits)) {
            return Ok(spec);
        }
        let source = self.unrounded.clone().unwrap_or_else(|| self.values().collect());
        let (narrow, exponent) = fill(&source, bits);
        // A shift cannot go below 0, so the bits that it cannot absorb stay as zeros.
        let shift = self.whole_number_shift();
        let absorbed = (-exponent).min(shift);
        let mut values: Vec<f64> =
            narrow.into_iter().map(|h| scale(h.into(), -exponent - absorbed)).collect();
        Ok(Self {
            imaginary: self.imaginary.as_ref().map(|_| values.split_off(self.coefficients.len())),
            coefficients: values,
            unrounded: Some(source.iter().map(|&h| scale(h, -absorbed)).collect()),
            shift: Some((shift - absorbed).unsigned_abs()),
            bits: None,
            ..spec
        })
    }

    /// The real parts, then any imaginary ones. They are quantised together.
    pub(crate) fn values(&self) -> impl Iterator<Item = f64> + '_ {
        self.coefficients.iter().chain(self.imaginary.iter().flatten()).copied()
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.values().all(|h| h.fract() == 0.0)
    }

    pub(crate) fn infers_shift(&self) -> bool {
        match self.kind() {
            FilterKind::Real | FilterKind::Complex => self.shift.is_none() && self.is_whole(),
            _ => self.shift.is_none() && self.children().any(Self::infers_shift),
        }
    }

    /// The shift given, or else the one that brings the peak gain nearest to 1. A matrix has no
    /// frequency response, and is not scaled.
    pub(crate) fn whole_number_shift(&self) -> i32 {
        if let Some(shift) = self.shift.or(self.columns.map(|_| 0)) {
            return shift as i32;
        }
        let (_, peak_gain) = match &self.imaginary {
            Some(imaginary) => Response::of_complex(&self.coefficients, imaginary).peak(),
            None => Response::of(&self.coefficients).peak(),
        };
        (peak_gain / f64::from(self.interpolate.unwrap_or(1))).log2().round_ties_even().max(0.0) as i32
    }
}
