//! How the engine and the server make the non-exhaustive types, which they cannot spell out.

use blmac_model::Capabilities;

use crate::{
    BoardIdentity, BoardState, BoardStatus, FilterInfo, FilterList, JobInfo, JobOptions, JobState, Status,
    Summary,
};

impl JobOptions {
    #[doc(hidden)]
    pub fn new(channels: u32, sample_bits: u32, exact: bool) -> Self {
        Self { channels, sample_bits, exact, ..Self::default() }
    }
}

impl FilterList {
    #[doc(hidden)]
    pub fn new(default: Option<String>, filters: Vec<FilterInfo>) -> Self {
        Self { default, filters }
    }
}

impl Summary {
    #[doc(hidden)]
    pub fn starting(taps: usize) -> Self {
        Self { taps, ..Self::default() }
    }
}

impl JobInfo {
    #[doc(hidden)]
    pub fn starting(id: u64, filter: FilterInfo, options: JobOptions) -> Self {
        let summary = Summary::starting(filter.taps);
        Self { id, state: JobState::Running, filter, options, summary, failure: None }
    }
}

impl BoardIdentity {
    #[doc(hidden)]
    pub fn new(design_hash: u32, clock_hz: u32, board: Capabilities) -> Self {
        Self { design_hash: format!("{design_hash:08x}"), clock_hz, limits: board.limits, rows: board.rows }
    }
}

impl BoardStatus {
    #[doc(hidden)]
    pub fn new(device: String, state: BoardState) -> Self {
        Self {
            device,
            state,
            problem: None,
            identity: None,
            baud: 0,
            samples: 0,
            mismatches: 0,
            bytes_sent: 0,
            bytes_received: 0,
            retries: 0,
            crc_errors: 0,
            resets: 0,
            busy_cycles: 0,
        }
    }
}

impl Status {
    #[doc(hidden)]
    pub fn new(uptime_seconds: f64, boards: Vec<BoardStatus>, jobs: Vec<JobInfo>) -> Self {
        let version = env!("CARGO_PKG_VERSION").into();
        Self { version, uptime_seconds, metrics_address: None, default_filter: None, boards, jobs }
    }
}
