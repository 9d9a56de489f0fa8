//! What a filter takes in and gives out.

use blmac_model::{Filter, FilterKind};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, FailureKind};
use crate::job::{JobOptions, Mode};

/// A filter without its coefficients.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FilterInfo {
    /// Its name.
    pub name: String,
    /// What it does with the channels of its input.
    #[serde(default)]
    pub kind: FilterKind,
    /// The number of coefficients: of the longest channel's filter, or in a row of a matrix.
    pub taps: usize,
    /// A result is the sum divided by two to this power.
    pub shift: i32,
    /// The shift of each channel's filter, if they have one each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shifts: Vec<i32>,
    /// One result is kept in this many.
    pub decimate: u32,
    /// The taps run at this many times the input's rate, if the filter says so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interpolate: Option<u32>,
    /// The channels that its input must have, if only one number will do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channels: Option<u32>,
    /// The rows of a matrix, each of which gives a channel of results.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<u32>,
    /// The sample rate its taps were designed for, in hertz: the input's, times `interpolate`.
    pub sample_rate: Option<f64>,
    /// What the user should be told about how it was read.
    pub notices: Vec<String>,
}

impl FilterInfo {
    /// Describes `filter`.
    pub fn of(filter: &Filter) -> Self {
        let each = filter.per_channel();
        let has_shifts = filter.kind() == FilterKind::PerChannel;
        Self {
            name: filter.name().filter(|name| check_name(name).is_ok()).unwrap_or("(unnamed)").to_owned(),
            kind: filter.kind(),
            taps: filter.taps(),
            shift: filter.shift(),
            shifts: if has_shifts { each.iter().map(Filter::shift).collect() } else { Vec::new() },
            decimate: filter.decimate(),
            interpolate: each.iter().find_map(|filter| filter.spec().interpolate),
            channels: filter.input_channels().map(|channels| channels as u32),
            rows: filter.matrix_rows().map(|rows| rows as u32),
            sample_rate: filter.sample_rate(),
            notices: filter.notices(),
        }
    }

    /// The fewest channels that an input can have.
    pub fn fewest_channels(&self) -> u32 {
        self.channels.unwrap_or(if self.kind == FilterKind::Complex { 2 } else { 1 })
    }

    /// The interleaved channels of the results, for an input of `channels`.
    pub fn output_channels(&self, channels: u32) -> u32 {
        self.rows.unwrap_or(channels)
    }

    /// The results on each channel, for an input of `length` samples on each.
    pub fn output_length(&self, length: u64, mode: Mode) -> u64 {
        if length == 0 || self.kind == FilterKind::Matrix {
            return length;
        }
        let (up, taps) = (u128::from(self.interpolate.unwrap_or(1)), self.taps as u128);
        let before_decimation = match mode {
            Mode::Same if self.interpolate.is_none() => u128::from(length).max(taps),
            Mode::Causal | Mode::Same => u128::from(length) * up,
            Mode::Full => u128::from(length - 1) * up + taps,
        };
        before_decimation.div_ceil(self.decimate.max(1).into()).try_into().unwrap_or(u64::MAX)
    }

    /// Says why the filter cannot take a job of this shape, if it cannot.
    pub fn check(&self, options: &JobOptions) -> Result<(), Failure> {
        let given = options.channels;
        let problem = match (self.kind, self.channels.filter(|&needed| needed != given)) {
            _ if given == 0 => "a job needs at least one channel".to_owned(),
            (FilterKind::Matrix, Some(columns)) => format!(
                "the matrix has {columns} columns, so a vector needs {columns} channels, and the input has {given}"
            ),
            (_, Some(needed)) => format!("the filter is for {needed} channels, and the input has {given}"),
            (FilterKind::Complex, _) if !given.is_multiple_of(2) => {
                format!(
                    "complex taps need I/Q input, whose channels come in pairs, and the input has {given}"
                )
            }
            (FilterKind::Matrix, _) if options.mode != Mode::Causal => {
                "a matrix has no delay or tail, so the modes `same` and `full` do not apply to it".to_owned()
            }
            _ => return Ok(()),
        };
        Err(FailureKind::Invalid.because(problem))
    }
}

/// The stored filters.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FilterList {
    /// The name of the filter for jobs that name none.
    pub default: Option<String>,
    /// Sorted by name.
    pub filters: Vec<FilterInfo>,
}

impl FilterList {
    /// These filters, of which `default` names one.
    pub fn new(default: Option<String>, filters: Vec<FilterInfo>) -> Self {
        Self { default, filters }
    }
}

/// A name may be any short line of text. It is never used as a path.
pub fn check_name(name: &str) -> Result<(), Failure> {
    const MAX_NAME_BYTES: usize = 128;
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        return Err(FailureKind::Invalid.because(format!(
            "a filter's name must be 1 to {MAX_NAME_BYTES} bytes of text with no control characters; give it another"
        )));
    }
    Ok(())
}
