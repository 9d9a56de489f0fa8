//! What makes a filter valid.

use std::ops::RangeInclusive;

use crate::quantise::fits;
use crate::{
    FilterKind, FilterSpec, MAX_CHANNEL_FILTERS, MAX_COEFFICIENT_BITS, MAX_DECIMATE, MAX_INTERPOLATE,
    MAX_TAPS, MAX_WEIGHTS,
};

const MAX_GIVEN_SHIFT: u32 = 63;

/// Why a filter was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum FilterError {
    #[error("not a valid filter.json: {0}")]
    Json(String),
    #[error("the filter has format version {0}, and this release reads only version 1")]
    Version(u64),
    #[error("the filter is empty; it needs at least one coefficient")]
    Empty,
    #[error("the filter has {0} taps, and the limit is {MAX_TAPS}")]
    TooManyTaps(usize),
    #[error("coefficient h[{tap}] is {value}; every coefficient must be a finite number")]
    NotFinite { tap: usize, value: f64 },
    #[error(
        "coefficient h[{tap}] is {value:?}, wider than the limit of {MAX_COEFFICIENT_BITS} bits for whole \
         numbers; narrow them with --bits, or divide them by their scale to have them quantised"
    )]
    TooWide { tap: usize, value: f64 },
    #[error("\"{key}\" is {value}; it must be from {} to {}", .range.start(), .range.end())]
    OutOfRange { key: &'static str, value: u32, range: RangeInclusive<u32> },
    #[error("\"sample_rate\" is {0}; it must be a positive number of Hz")]
    SampleRate(f64),
    #[error(
        "\"shift\" is {given}, but fractional coefficients get their shift from \"bits\" (here {chosen}); \
         remove \"shift\", or give the coefficients as whole numbers"
    )]
    ShiftConflict { given: u32, chosen: i32 },
    #[error(
        "\"imaginary\" has {imaginary} values and \"coefficients\" has {real}; they must be equally long"
    )]
    Imaginary { real: usize, imaginary: usize },
    #[error("{place} is {value:?}; {rule}")]
    Value { place: String, value: f64, rule: &'static str },
    #[error("{what} has {count} {unit}, and the limit is {limit}")]
    TooLarge { what: &'static str, count: usize, unit: &'static str, limit: usize },
    #[error("{weights} weights do not make whole rows of {columns}")]
    Ragged { weights: usize, columns: usize },
    #[error("{kind} cannot have \"{key}\"")]
    Needless { kind: FilterKind, key: &'static str },
    #[error("the filter for channel {}: {error}", channel + 1)]
    Channel { channel: usize, error: Box<FilterError> },
    #[error("the channels' filters differ in {0}, and must agree")]
    ChannelsDiffer(&'static str),
    #[error("{user} takes one filter with real taps, and this is {kind}")]
    NotReal { user: &'static str, kind: FilterKind },
    #[error("{0} cannot interpolate; remove \"interpolate\" from the filter")]
    Interpolates(&'static str),
}

impl FilterError {
    pub(crate) fn in_channel(self, channel: usize) -> Self {
        Self::Channel { channel, error: Box::new(self) }
    }
}

impl FilterSpec {
    /// Checks all but the width of whole numbers, which [`FilterSpec::with_bits`] may yet narrow.
    pub(crate) fn check(&self) -> Result<(), FilterError> {
        self.check_keys()?;
        self.check_size()?;
        if let Some((index, value)) = self.values().enumerate().find(|(_, value)| !value.is_finite()) {
            return Err(match self.place(index) {
                Some(place) => FilterError::Value { place, value, rule: "it must be a finite number" },
                None => FilterError::NotFinite { tap: index, value },
            });
        }
        let settings = [
            ("bits", self.bits, 2..=MAX_COEFFICIENT_BITS),
            ("shift", self.shift, 0..=MAX_GIVEN_SHIFT),
            ("decimate", self.decimate, 1..=MAX_DECIMATE),
            ("interpolate", self.interpolate, 1..=MAX_INTERPOLATE),
        ];
        for (key, value, range) in settings {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                return Err(FilterError::OutOfRange { key, value, range });
            }
        }
        match self.sample_rate {
            Some(rate) if !(rate.is_finite() && rate > 0.0) => Err(FilterError::SampleRate(rate)),
            _ => self.check_channels(),
        }
    }

    /// For whole numbers, which are used as they are.
    pub(super) fn check_width(&self) -> Result<(), FilterError> {
        const RULE: &str = "whole numbers have a limit of 24 bits, and --bits rounds wider ones";
        match self.values().enumerate().find(|&(_, value)| !fits(value, MAX_COEFFICIENT_BITS)) {
            None => Ok(()),
            Some((index, value)) => Err(match self.place(index) {
                Some(place) => FilterError::Value { place, value, rule: RULE },
                None => FilterError::TooWide { tap: index, value },
            }),
        }
    }

    /// The name of one of `values()`, unless it is a real tap.
    fn place(&self, index: usize) -> Option<String> {
        match self.columns {
            Some(columns) => Some(format!("weight [{}, {}]", index / columns, index % columns)),
            None => index.checked_sub(self.coefficients.len()).map(|tap| format!("imaginary[{tap}]")),
        }
    }

    fn check_keys(&self) -> Result<(), FilterError> {
        let kind = self.kind();
        let imaginary = ("imaginary", self.imaginary.is_some());
        let needless = match kind {
            FilterKind::Real | FilterKind::Complex => return Ok(()),
            FilterKind::Matrix => [
                imaginary,
                ("decimate", self.decimate.is_some()),
                ("interpolate", self.interpolate.is_some()),
            ],
            FilterKind::PerChannel => [
                imaginary,
                ("matrix", self.columns.is_some()),
                ("coefficients", !self.coefficients.is_empty()),
            ],
        };
        match needless.into_iter().find(|&(_, given)| given) {
            Some((key, _)) => Err(FilterError::Needless { kind, key }),
            None => Ok(()),
        }
    }

    fn check_size(&self) -> Result<(), FilterError> {
        let within = |what, count, unit, limit| {
            if count > limit { Err(FilterError::TooLarge { what, count, unit, limit }) } else { Ok(()) }
        };
        let count = self.coefficients.len();
        match (self.columns, self.imaginary.as_ref().map(Vec::len)) {
            _ if !self.channels.is_empty() => {
                within("the filter", self.channels.len(), "channels", MAX_CHANNEL_FILTERS)?;
                within("the filter", self.size(), "coefficients in all", MAX_WEIGHTS)
            }
            _ if count == 0 => Err(FilterError::Empty),
            (Some(columns), _) if !count.is_multiple_of(columns) => {
                Err(FilterError::Ragged { weights: count, columns })
            }
            (Some(columns), _) => {
                within("the matrix", columns, "columns", MAX_TAPS)?;
                within("the matrix", count / columns, "rows", MAX_TAPS)?;
                within("the matrix", count, "weights", MAX_WEIGHTS)
            }
            _ if count > MAX_TAPS => Err(FilterError::TooManyTaps(count)),
            (_, Some(imaginary)) if imaginary != count => {
                Err(FilterError::Imaginary { real: count, imaginary })
            }
            _ => Ok(()),
        }
    }

    fn check_channels(&self) -> Result<(), FilterError> {
        let mut first = None;
        for (channel, spec) in self.channel_specs().enumerate() {
            let kind = spec.kind();
            if !matches!(kind, FilterKind::Real | FilterKind::Complex) {
                let key = if kind == FilterKind::Matrix { "matrix" } else { "channels" };
                return Err(FilterError::Needless { kind: FilterKind::Real, key }.in_channel(channel));
            }
            spec.check().map_err(|error| error.in_channel(channel))?;
            let shared = [
                ("\"decimate\"", spec.decimate.unwrap_or(1)),
                ("\"interpolate\"", spec.interpolate.unwrap_or(1)),
                ("having complex taps", u32::from(kind == FilterKind::Complex)),
            ];
            let first = first.get_or_insert(shared);
            if let Some((&(what, _), _)) = shared.iter().zip(first).find(|(own, first)| own.1 != first.1) {
                return Err(FilterError::ChannelsDiffer(what));
            }
        }
        Ok(())
    }
}
