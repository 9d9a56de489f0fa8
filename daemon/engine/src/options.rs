//! The engine's settings.

use std::time::Duration;

/// The engine's limits and waits.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct EngineOptions {
    /// Jobs that may run at once; more are refused.
    pub max_jobs: usize,
    /// How long a job waits while no board is up.
    pub board_wait: Duration,
    /// How long a job waits for its results to be read.
    pub client_wait: Duration,
    /// The time between tests of a quarantined board.
    pub retest_interval: Duration,
    /// The fastest rate to try on a link; by default, any.
    pub max_baud: Option<u32>,
    /// The id of the first job. Later ones count up from it.
    pub first_job_id: u64,
}

impl Default for EngineOptions {
    fn default() -> Self {
        Self {
            max_jobs: 64,
            board_wait: Duration::from_secs(30),
            client_wait: Duration::MAX,
            retest_interval: Duration::from_secs(5),
            max_baud: None,
            first_job_id: 1,
        }
    }
}
