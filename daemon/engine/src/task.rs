//! What a board takes from a job, and what comes back.

use std::ops::Range;
use std::sync::Arc;

use blmac_api::{Failure, FailureKind, JobOptions, Summary};
use blmac_model::Results;
use tokio::sync::mpsc;

use crate::cutter::Geometry;
use crate::layout::{Layout, StreamFilter};
use crate::pool::Slot;

pub(crate) const PANICKED: &str = "a bug in this program stopped a board's worker; the log has the details";

/// What all the tasks of a job share.
pub(crate) struct JobContext {
    pub id: u64,
    pub options: JobOptions,
    pub layout: Layout,
    /// Unbounded, but a job has only so many tasks out.
    pub reports: mpsc::UnboundedSender<Report>,
}

/// Consecutive steps of one stream, with the samples that they need.
pub(crate) struct Task {
    pub job: Arc<JobContext>,
    pub stream: usize,
    /// The results that the stream has before these.
    pub position: u64,
    /// The end of a job may want only some results of its last step.
    pub results: usize,
    pub window: Window,
    /// Times a board took it and did not return a right answer.
    pub failures: u32,
}

/// Samples that the tasks split from one task share.
#[derive(Clone)]
pub(crate) struct Window {
    samples: Arc<Vec<i32>>,
    range: Range<usize>,
}

/// What a worker tells a job.
pub(crate) enum Report {
    Checked(Checked),
    /// What was wrong, in words.
    Mismatch(String),
    Failed(Failure),
}

/// A board's results for a task, which equal the reference's.
pub(crate) struct Checked {
    /// The results that the stream has before these.
    pub position: u64,
    pub stream: usize,
    pub board: Arc<Slot>,
    pub results: Vec<i64>,
    pub clipped: u64,
    /// What they cost the board.
    pub passes: usize,
    pub cycles_per_result: usize,
}

impl Checked {
    /// Names its board among those that ran the job.
    pub fn credit_board(&self, summary: &mut Summary) {
        summary.lowered_baud = summary.lowered_baud.into_iter().chain(self.board.lowered_baud()).min();
        if !summary.boards.contains(&self.board.name) {
            summary.boards.push(self.board.name.clone());
        }
    }

    /// The same, and counts its results as delivered to a client.
    pub fn credit_results(&self, summary: &mut Summary) {
        self.board.metrics.samples.inc_by(self.results.len() as u64);
        self.board.metrics.clipped.inc_by(self.clipped);
        summary.clipped += self.clipped;
        self.credit_board(summary);
    }
}

impl JobContext {
    pub fn report(&self, report: Report) {
        // A job that has ended has no use for it.
        let _ = self.reports.send(report);
    }

    pub fn has_ended(&self) -> bool {
        self.reports.is_closed()
    }

    fn filter(&self, stream: usize) -> &StreamFilter {
        &self.layout.filters[self.layout.streams[stream].filter]
    }
}

impl Window {
    pub fn new(samples: Arc<Vec<i32>>) -> Self {
        Self { range: 0..samples.len(), samples }
    }

    pub fn samples(&self) -> &[i32] {
        &self.samples[self.range.clone()]
    }
}

impl Task {
    pub fn filter(&self) -> &StreamFilter {
        self.job.filter(self.stream)
    }

    pub fn steps(&self) -> usize {
        self.results.div_ceil(self.filter().results_per_step())
    }

    /// Works out what the results must be, when called.
    pub fn expected(&self) -> impl FnOnce() -> Results + use<> {
        let (job, stream, window, results) =
            (self.job.clone(), self.stream, self.window.clone(), self.results);
        move || job.filter(stream).expected(window.samples(), results)
    }

    /// Keeps the first `steps`, and returns a task for any others.
    pub fn split_off(&mut self, steps: usize) -> Option<Self> {
        let Geometry { stride, taps, .. } = self.filter().geometry;
        let kept = steps * self.filter().results_per_step();
        let results = self.results.checked_sub(kept).filter(|&results| results > 0)?;
        let mut window = self.window.clone();
        window.range.start += steps * stride;
        self.window.range.end = window.range.start - stride + taps;
        self.results = kept;
        Some(Self { job: self.job.clone(), position: self.position + kept as u64, results, window, ..*self })
    }
}

impl Drop for Task {
    /// A job would otherwise wait for ever for a task whose worker panicked.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.job.report(Report::Failed(FailureKind::Internal.because(PANICKED)));
        }
    }
}
