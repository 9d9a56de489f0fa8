//! What a filter takes in and gives out.

use blmac_model::chain::{self, ChainError};
use blmac_model::{Filter, FilterKind, Form};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, FailureKind};
use crate::options::{JobOptions, Mode};

/// A filter without its coefficients.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FilterInfo {
    /// Its name.
    pub name: String,
    /// What it does with the channels of its input.
    #[serde(default)]
    pub kind: FilterKind,
    /// The number of coefficients: of the longest path, in a row of a matrix, or of the one filter that would do
    /// what a chain does.
    pub taps: usize,
    /// A result is the exact sum divided by two to this power.
    pub shift: i32,
    /// The shift of each channel's filter if they have one each, or of each output if those differ.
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
    /// The rows of a matrix or of paths, each of which gives a channel of results.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<u32>,
    /// The stages of a chain.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<StageInfo>,
    /// The sample rate its taps were designed for, in hertz: the input's, times `interpolate`.
    pub sample_rate: Option<f64>,
    /// What the user should be told about how it was read.
    pub notices: Vec<String>,
}

impl FilterInfo {
    /// Describes `filter`.
    pub fn of(filter: &Filter) -> Self {
        let StageInfo { kind, interpolate, decimate, channels, outputs, .. } = StageInfo::of(filter);
        let exact_shifts = filter.exact_shifts();
        let is_chain = kind == FilterKind::Chain;
        Self {
            name: filter.name().filter(|name| check_name(name).is_ok()).unwrap_or("(unnamed)").to_owned(),
            kind,
            taps: filter.taps(),
            shift: exact_shifts[0],
            shifts: match filter.form() {
                Form::PerChannel(each) => each.iter().map(|filter| filter.exact_shifts()[0]).collect(),
                _ if exact_shifts.iter().any(|&shift| shift != exact_shifts[0]) => exact_shifts,
                _ => Vec::new(),
            },
            decimate,
            interpolate,
            channels,
            rows: outputs.filter(|_| kind != FilterKind::PerChannel),
            stages: filter.stages().iter().filter(|_| is_chain).map(StageInfo::of).collect(),
            sample_rate: filter.sample_rate(),
            notices: filter.notices(),
        }
    }

    /// The stages of a chain, or else this filter alone.
    pub fn all_stages(&self) -> Vec<StageInfo> {
        let Self { kind, taps, decimate, interpolate, channels, rows: outputs, .. } = *self;
        match kind {
            FilterKind::Chain => self.stages.clone(),
            _ => vec![StageInfo { kind, taps, decimate, interpolate, channels, outputs }],
        }
    }

    /// The channels that an input has unless it says otherwise. Complex taps count as needing an I/Q pair.
    pub fn fewest_channels(&self) -> u32 {
        let first = self.all_stages().into_iter().find(|stage| stage.kind != FilterKind::Real);
        first.map_or(1, |stage| stage.channels.unwrap_or(2))
    }

    /// The interleaved channels of the results, for an input of `channels`.
    pub fn output_channels(&self, channels: u32) -> u32 {
        self.checked_output_channels(channels).unwrap_or(self.rows.unwrap_or(channels))
    }

    fn checked_output_channels(&self, channels: u32) -> Result<u32, ChainError> {
        let through = |given, (index, stage): (usize, &StageInfo)| {
            let [inputs, outputs] =
                [stage.channels, stage.outputs].map(|fixed| fixed.map(|count| count as usize));
            chain::output_channels(stage.kind, inputs, outputs, given).map_err(|error| {
                match self.stages.len() {
                    0 | 1 => error,
                    _ => ChainError::Stage { stage: index, error: Box::new(error) },
                }
            })
        };
        Ok(self.all_stages().iter().enumerate().try_fold(channels as usize, through)? as u32)
    }

    /// The results on each channel, for an input of `length` samples on each.
    pub fn output_length(&self, length: u64, mode: Mode) -> u64 {
        if self.kind == FilterKind::Chain && mode == Mode::Same {
            let before_decimation = u128::from(length) * u128::from(self.interpolate.unwrap_or(1));
            return decimated(before_decimation, self.decimate);
        }
        self.all_stages().iter().fold(length, |length, stage| stage.output_length(length, mode))
    }

    /// Says why the filter cannot take a job of this shape, if it cannot.
    pub fn check(&self, options: &JobOptions) -> Result<(), Failure> {
        let problem = match self.checked_output_channels(options.channels) {
            Err(error) => error.to_string(),
            Ok(_) if self.kind == FilterKind::Matrix && options.mode != Mode::Causal => {
                "a matrix has no delay or tail, so the modes `same` and `full` do not apply to it".to_owned()
            }
            Ok(_) => return options.format().map(drop),
        };
        Err(FailureKind::Invalid.because(problem))
    }
}

/// One stage of a chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageInfo {
    /// What it does with the channels of its input.
    pub kind: FilterKind,
    /// The length of its longest path, or of a row of a matrix.
    pub taps: usize,
    /// One result is kept in this many.
    pub decimate: u32,
    /// The taps run at this many times its input's rate, if it says so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interpolate: Option<u32>,
    /// The channels that its input must have, if only one number will do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channels: Option<u32>,
    /// The channels that it gives, if that does not depend on its input.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outputs: Option<u32>,
}

impl StageInfo {
    fn of(filter: &Filter) -> Self {
        let spec = filter.spec();
        let mut parts =
            std::iter::once(spec).chain(&spec.channels).chain(spec.paths.iter().flatten().flatten());
        let says_so = filter.interpolate() > 1 || parts.any(|part| part.interpolate.is_some());
        Self {
            kind: filter.kind(),
            taps: filter.taps(),
            decimate: filter.decimate(),
            interpolate: says_so.then(|| filter.interpolate()),
            channels: filter.input_channels().map(|channels| channels as u32),
            outputs: filter.output_channels().map(|channels| channels as u32),
        }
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
        decimated(before_decimation, self.decimate)
    }
}

fn decimated(length: u128, factor: u32) -> u64 {
    length.div_ceil(factor.max(1).into()).try_into().unwrap_or(u64::MAX)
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
