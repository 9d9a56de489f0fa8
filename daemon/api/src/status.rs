//! The state of the daemon and of its boards.

use std::fmt;

use blmac_model::{Capabilities, Limits};
use serde::{Deserialize, Serialize};

use crate::job::JobInfo;

/// Whether a board can take work.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BoardState {
    /// The first attempt to reach it has not ended.
    #[default]
    Connecting,
    /// Taking work.
    Up,
    /// Its port cannot be opened, or no BLMAC board has answered on it.
    Down,
    /// It stayed wrong or fell silent, and takes no work until it passes a test.
    Quarantined,
}

impl fmt::Display for BoardState {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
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
    /// The exported core that it holds in place of the standard machine, in a few words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub core: Option<String>,
    /// The same in full, as the driver's `HeldCore::from_description` reads it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub core_description: Option<String>,
}

impl BoardIdentity {
    /// A board that holds the standard machine.
    pub fn new(design_hash: u32, clock_hz: u32, board: Capabilities) -> Self {
        let (design_hash, Capabilities { limits, rows, .. }) = (format!("{design_hash:08x}"), board);
        Self { design_hash, clock_hz, limits, rows, core: None, core_description: None }
    }

    /// What a plan for it may use.
    pub fn capabilities(&self) -> Capabilities {
        if self.rows { Capabilities::of_machine(self.limits) } else { Capabilities::basic(self.limits) }
    }
}

/// One device of the pool. Counts run from the start of the engine.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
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
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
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
    /// Input samples that jobs have taken in since it started, over all channels.
    #[serde(default)]
    pub samples_in: u64,
    /// The pool, in the order given.
    pub boards: Vec<BoardStatus>,
    /// The jobs that have not finished.
    pub jobs: Vec<JobInfo>,
}
