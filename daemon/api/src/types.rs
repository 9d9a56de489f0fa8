//! The types that cross the HTTP API. `daemon/blmacd/openapi.json` describes their JSON.

use std::fmt;
use std::sync::Arc;

use blmac_model::{Capabilities, Filter, Limits};
use serde::{Deserialize, Serialize};

use crate::FilterInfo;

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
    /// The width of a signed sample, 2 to 32. Results saturate to it.
    pub sample_bits: u32,
    /// Return the sums themselves, neither shifted nor saturated.
    pub exact: bool,
    /// Which part of the convolution to return.
    pub mode: Mode,
}

impl Default for JobOptions {
    /// One channel of 16 bits, rounded, causal.
    fn default() -> Self {
        Self { channels: 1, sample_bits: 16, exact: false, mode: Mode::Causal }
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

/// A name may be any short line of text. It is never used as a path.
#[doc(hidden)]
pub fn check_name(name: &str) -> Result<(), Failure> {
    const MAX_NAME_BYTES: usize = 128;
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        return Err(FailureKind::Invalid.because(format!(
            "a filter's name must be 1 to {MAX_NAME_BYTES} bytes of text with no control characters; give it another"
        )));
    }
    Ok(())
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

/// A running or recently finished job.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JobInfo {
    /// Counts up from 1 each time the daemon starts.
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

/// Whether a board can take work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BoardState {
    /// The first attempt to reach it has not ended.
    Connecting,
    /// Taking work.
    Up,
    /// Its port cannot be opened, or no BLMAC board has answered on it.
    Down,
    /// It stayed wrong or fell silent, and takes no work until it passes a test.
    Quarantined,
}

/// What a board said about itself.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BoardIdentity {
    /// The hash of its design, in hexadecimal.
    pub design_hash: String,
    /// Its clock, in hertz.
    pub clock_hz: u32,
    /// Its lanes, widths and memory sizes.
    pub limits: Limits,
    /// Whether it runs several rows over one delay line. If not, such jobs take more passes.
    #[serde(default)]
    pub rows: bool,
}

impl BoardIdentity {
    /// What a plan for it may use.
    pub fn capabilities(&self) -> Capabilities {
        if self.rows { Capabilities::of_machine(self.limits) } else { Capabilities::basic(self.limits) }
    }
}

/// One device of the pool. Counts run from the start of the engine.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BoardStatus {
    /// The name it was given: a path, `sim` or `sim:BOARD`.
    pub device: String,
    /// Whether it can take work.
    pub state: BoardState,
    /// Why it is not up, and what to do.
    pub problem: Option<String>,
    /// Absent until a board has answered.
    pub identity: Option<BoardIdentity>,
    /// The rate of the link; 0 until a board has answered.
    pub baud: u32,
    /// Results checked and delivered.
    pub samples: u64,
    /// Tasks and re-tests that failed the check.
    pub mismatches: u64,
    /// Bytes to the board, framing included.
    pub bytes_sent: u64,
    /// Bytes from the board, framing included.
    pub bytes_received: u64,
    /// Times the driver had to send something again.
    pub retries: u64,
    /// Damaged frames.
    pub crc_errors: u64,
    /// Times the board was found reset.
    pub resets: u64,
    /// Clock cycles that its core was working.
    pub busy_cycles: u64,
}

/// The daemon at a glance.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// The version of blmacd.
    pub version: String,
    /// Time since it started.
    pub uptime_seconds: f64,
    /// Where it serves metrics and health, if it does.
    pub metrics_address: Option<String>,
    /// The name of the filter for jobs that name none.
    pub default_filter: Option<String>,
    /// The pool, in the order given.
    pub boards: Vec<BoardStatus>,
    /// The jobs that have not finished.
    pub jobs: Vec<JobInfo>,
}

/// The class of a [`Failure`], for programs to act on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FailureKind {
    /// The request, its filter or its samples are wrong.
    Invalid,
    /// No such filter, job or path.
    NotFound,
    /// The request is over a size limit.
    TooLarge,
    /// The daemon is at a limit; the same request may work later.
    Busy,
    /// No board gave checked results in time.
    NoBoard,
    /// The job was cancelled, or its client left or stopped reading.
    Cancelled,
    /// The daemon is stopping.
    Stopping,
    /// The stored filters could not be read or written.
    Storage,
    /// The client could not reach the daemon, or lost it.
    Unreachable,
    /// A fault in this program, or a class that this version does not know.
    #[serde(other)]
    Internal,
}

/// Why a request was refused or a job stopped.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Failure {
    /// Its class.
    pub kind: FailureKind,
    /// The cause and what to do, for a person.
    pub message: String,
}

impl FailureKind {
    #[doc(hidden)]
    pub fn because(self, message: impl Into<String>) -> Failure {
        Failure { kind: self, message: message.into() }
    }
}

impl JobState {
    #[doc(hidden)]
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Waiting => "waiting",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }
}

impl BoardState {
    #[doc(hidden)]
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Connecting => "connecting",
            Self::Up => "up",
            Self::Down => "down",
            Self::Quarantined => "quarantined",
        }
    }
}

impl fmt::Display for JobState {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Display for BoardState {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.as_str())
    }
}
