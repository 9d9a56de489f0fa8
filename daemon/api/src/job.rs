//! A job's filter, and what the job has done.

use std::fmt;
use std::sync::Arc;

use blmac_model::Filter;
use serde::{Deserialize, Serialize};

use crate::failure::Failure;
use crate::filter_info::FilterInfo;
use crate::options::JobOptions;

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
    /// The first wrong result and the samples behind it, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_mismatch: Option<String>,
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
