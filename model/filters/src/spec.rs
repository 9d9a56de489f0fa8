//! A filter as its author wrote it.

mod json;

use crate::quantise::{fill, fits, scale};
use crate::{Filter, FilterError, FilterKind, Response};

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
    /// The width that fractional coefficients are quantised to. See also [`FilterSpec::with_bits`].
    pub bits: Option<u32>,
    /// With whole-number coefficients, results are divided by `2^shift`.
    pub shift: Option<u32>,
    /// Keep outputs 0, M, 2M and so on.
    pub decimate: Option<u32>,
    /// Run the taps at L times the input's rate, as `scipy.signal.upfirdn` does.
    pub interpolate: Option<u32>,
    /// The rate in Hz that the taps were designed for: the input's, times `interpolate`.
    pub sample_rate: Option<f64>,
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

    /// What it does with the channels of its input.
    pub fn kind(&self) -> FilterKind {
        match self {
            _ if !self.channels.is_empty() => FilterKind::PerChannel,
            Self { columns: Some(_), .. } => FilterKind::Matrix,
            Self { imaginary: Some(_), .. } => FilterKind::Complex,
            _ => FilterKind::Real,
        }
    }

    /// How many numbers it holds in all.
    pub fn size(&self) -> usize {
        self.values().count() + self.channels.iter().map(Self::size).sum::<usize>()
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
        if !self.channels.is_empty() {
            let channels = self.channel_specs().map(|spec| spec.with_bits(bits)).collect::<Result<_, _>>()?;
            return Ok(Self { channels, bits: None, shift: None, ..spec });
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

    /// Each of `channels`, with the settings that they share.
    pub(crate) fn channel_specs(&self) -> impl Iterator<Item = Self> + '_ {
        self.channels.iter().map(|own| Self {
            bits: self.bits.or(own.bits),
            shift: self.shift.or(own.shift),
            decimate: self.decimate.or(own.decimate),
            interpolate: self.interpolate.or(own.interpolate),
            sample_rate: self.sample_rate.or(own.sample_rate),
            ..own.clone()
        })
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
