//! Why a filter is not valid.

use std::fmt;
use std::ops::RangeInclusive;

use super::FilterKind;
use crate::limits::{MAX_CHAIN_FACTOR, MAX_COEFFICIENT_BITS, MAX_TAPS};

/// Why a filter was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum FilterError {
    #[error("not a valid filter.json: {0}")]
    Json(String),
    #[error("the filter has format version {0}, and this release reads versions 1 and 2")]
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
    #[error("{place}: {error}")]
    Part { place: Place, error: Box<FilterError> },
    #[error("the paths differ in {0}, and must agree")]
    PathsDiffer(&'static str),
    #[error(
        "\"paths\" needs a row for each output, all with a filter or null for each input, and at least one filter"
    )]
    PathsShape,
    #[error(
        "the paths to output {} differ too much in scale to be added in {MAX_COEFFICIENT_BITS}-bit coefficients; \
         give them nearer shifts, or give them as fractions",
        output + 1
    )]
    PathScales { output: usize },
    #[error("a chain cannot have \"{0}\" beside its stages; give it to the stage that it is meant for")]
    BesideStages(&'static str),
    #[error(
        "the rates do not meet: stage {} was designed for an input of {expected} Hz, and would get {given} Hz",
        stage + 1
    )]
    RatesDoNotMeet { stage: usize, expected: f64, given: f64 },
    #[error("the stages' \"{0}\" factors multiply to more than the limit of {MAX_CHAIN_FACTOR}")]
    ChainFactor(&'static str),
    #[error("a \"mask\" is in Hz, so the filter needs a \"sample_rate\"")]
    MaskWithoutRate,
}

impl FilterError {
    pub(crate) fn at(self, place: Place) -> Self {
        match place {
            Place::Channel(channel) => Self::Channel { channel, error: Box::new(self) },
            _ => Self::Part { place, error: Box::new(self) },
        }
    }
}

/// Where a filter is within a larger one. It counts from 0, and is shown counting from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)] // The names say it.
pub enum Place {
    Channel(usize),
    Path { output: usize, input: usize },
    Stage(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Channel(channel) => write!(formatter, "channel {}", channel + 1),
            Self::Path { output, input } => write!(formatter, "input {} to output {}", input + 1, output + 1),
            Self::Stage(stage) => write!(formatter, "stage {}", stage + 1),
        }
    }
}
