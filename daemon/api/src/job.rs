//! What a job asks for, and what it has done.

use std::fmt;
use std::sync::Arc;

use blmac_model::Filter;
use blmac_model::chain::{Format, Precision};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, FailureKind};
use crate::filter_info::FilterInfo;

/// Which part of the convolution a job returns.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// As long as the input and delayed by the filter, as in scipy.signal.lfilter
    #[default]
    Causal,
    /// With the group delay removed, as in numpy.convolve(mode="same")
    Same,
    /// With the filter's tail kept, as in numpy.convolve(mode="full")
    Full,
}

/// How a job's samples are laid out and which results it wants.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JobOptions {
    /// Interleaved channels. I and Q count as two, and a vector has one for each column of its matrix.
    pub channels: u32,
    /// The width of a signed sample, 1 to 32. A 1-bit sample is 1 for +1, and 0 or -1 for -1.
    pub sample_bits: u32,
    /// Return the sums themselves, neither shifted nor saturated.
    pub exact: bool,
    /// Which part of the convolution to return.
    pub mode: Mode,
    /// Scale results so that full scale has this many bits, 2 to 32, and saturate them to it. By default it is the
    /// width of a sample, or 16 for 1-bit samples.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub result_bits: Option<u32>,
    /// Scale results so that full scale has 40 bits, and never saturate them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fine: bool,
}

impl Default for JobOptions {
    /// One channel of 16 bits, rounded, causal.
    fn default() -> Self {
        Self {
            channels: 1,
            sample_bits: 16,
            exact: false,
            mode: Mode::Causal,
            result_bits: None,
            fine: false,
        }
    }
}

impl JobOptions {
    /// A causal job of this shape.
    pub fn new(channels: u32, sample_bits: u32, exact: bool) -> Self {
        Self { channels, sample_bits, exact, ..Self::default() }
    }

    /// The same job in another mode.
    pub fn with_mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// The same job with results of another width.
    pub fn with_result_bits(self, result_bits: Option<u32>) -> Self {
        Self { result_bits, ..self }
    }

    /// A causal job in this format.
    pub fn of(Format { channels, sample_bits, precision, .. }: Format) -> Self {
        let job = Self::new(channels as u32, sample_bits, precision == Precision::Exact);
        match precision {
            Precision::Bits(bits) => {
                job.with_result_bits((bits != Precision::usual_bits(sample_bits)).then_some(bits))
            }
            _ => Self { fine: precision == Precision::Fine, ..job },
        }
    }

    /// Its samples and results, as the model describes them.
    pub fn format(&self) -> Result<Format, Failure> {
        let format = Format::new(self.channels as usize, self.sample_bits);
        match (self.exact, self.fine, self.result_bits) {
            (false, false, None) => Ok(format),
            (false, false, Some(bits)) => Ok(format.with_precision(Precision::Bits(bits))),
            (false, true, None) => Ok(format.with_precision(Precision::Fine)),
            (true, false, None) => Ok(format.with_precision(Precision::Exact)),
            _ => Err(FailureKind::Invalid
                .because("ask for only one of exact results, fine results and a result width")),
        }
    }
}

/// The filter that a job asks the daemon for.
#[derive(Debug, Clone)]
pub enum FilterChoice {
    /// The filter that was loaded last.
    Default,
    /// A stored filter.
    Named(String),
    /// A filter sent with the job and not stored.
    Inline(Arc<Filter>),
}

/// What a job has done: its summary once it has finished, its progress until then.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The length of the filter.
    pub taps: usize,
    /// Cycles that one lane spends on one result, over all passes, on the board that needs most.
    pub cycles_per_sample: usize,
    /// Passes over each sample, on the board that needs most.
    pub passes: usize,
    /// Samples taken in, over all channels.
    pub samples_in: u64,
    /// Results checked and delivered, over all channels.
    pub samples_checked: u64,
    /// Delivered results that were saturated.
    pub clipped: u64,
    /// Tasks that failed the check and were run again.
    pub mismatches: u64,
    /// Time since the job was accepted, on tokio's clock.
    pub elapsed_seconds: f64,
    /// The devices whose results were delivered.
    pub boards: Vec<String>,
    /// If errors have lowered the rate of any of their links, the lowest such rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lowered_baud: Option<u32>,
}

impl Summary {
    /// That of a job which has done nothing yet, with a filter of this length.
    pub fn starting(taps: usize) -> Self {
        Self { taps, ..Self::default() }
    }
}

/// Where a job is in its life.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum JobState {
    /// Taking samples and giving results.
    Running,
    /// Holding samples, with no board up to take them.
    Waiting,
    /// Every result was delivered.
    Done,
    /// Stopped by a fault.
    Failed,
    /// Cancelled, or left by its client.
    Cancelled,
}

impl fmt::Display for JobState {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A running or recently finished job.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JobInfo {
    /// Its number, which blmacd does not use again after a restart.
    pub id: u64,
    /// Where it is in its life.
    pub state: JobState,
    /// The filter it was accepted with.
    pub filter: FilterInfo,
    /// What it asked for.
    pub options: JobOptions,
    /// What it has done so far.
    pub summary: Summary,
    /// Why it stopped, if it failed or was cancelled.
    pub failure: Option<Failure>,
}

impl JobInfo {
    /// A job that has just been accepted.
    pub fn starting(id: u64, filter: FilterInfo, options: JobOptions) -> Self {
        let summary = Summary::starting(filter.taps);
        Self { id, state: JobState::Running, filter, options, summary, failure: None }
    }
}
