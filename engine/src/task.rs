//! The work that a board takes, and what comes back to the job.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use blmac_model::{Filter, Limits, Plan, PlanError, Reference};
use tokio::sync::mpsc;

use crate::cutter::Stretch;
use crate::sync::lock;
use blmac_api::{Failure, FailureKind, JobOptions};

pub(crate) const PANICKED: &str = "a bug in this program stopped a board's worker; the log has the details";

/// What all the tasks of a job share.
pub(crate) struct Work {
    pub job: u64,
    pub filter: Arc<Filter>,
    pub options: JobOptions,
    pub reference: Reference,
    pub plans: Mutex<HashMap<Limits, Arc<Plan>>>,
    /// Unbounded, but a job has only so many tasks out.
    pub reports: mpsc::UnboundedSender<Report>,
}

/// Consecutive results of one channel of one stretch.
pub(crate) struct Task {
    pub work: Arc<Work>,
    pub stretch: Arc<Stretch>,
    /// The results that each channel has before the stretch.
    pub origin: u64,
    pub channel: usize,
    /// Counted from the start of the stretch.
    pub outputs: Range<usize>,
    /// Times a board took it and did not return a right answer.
    pub failures: u32,
}

/// What a worker tells a job.
pub(crate) enum Report {
    Checked(Checked),
    Mismatch,
    Failed(Failure),
}

/// A board's results for a task, which equal the reference's.
pub(crate) struct Checked {
    /// The results that the channel has before these.
    pub position: u64,
    pub channel: usize,
    pub board: usize,
    pub results: Vec<i64>,
    pub clipped: u64,
    pub plan: Arc<Plan>,
}

impl Task {
    /// Keeps the first `outputs` results, and returns a task for any others.
    pub fn split_off(&mut self, outputs: usize) -> Option<Self> {
        let rest = self.outputs.start + outputs..self.outputs.end;
        self.outputs.end = self.outputs.end.min(rest.start);
        (!rest.is_empty()).then(|| Self {
            work: self.work.clone(),
            stretch: self.stretch.clone(),
            outputs: rest,
            ..*self
        })
    }
}

impl Drop for Task {
    /// A job would otherwise wait for ever for a task whose worker panicked.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.work.report(Report::Failed(FailureKind::Internal.because(PANICKED)));
        }
    }
}

impl Work {
    pub fn plan(&self, limits: Limits) -> Result<Arc<Plan>, PlanError> {
        let mut plans = lock(&self.plans);
        if let Some(plan) = plans.get(&limits) {
            return Ok(plan.clone());
        }
        let plan = Arc::new(Plan::new(&self.filter, self.options.sample_bits, self.options.exact, limits)?);
        plans.insert(limits, plan.clone());
        Ok(plan)
    }

    pub fn report(&self, report: Report) {
        // A job that has ended has no use for it.
        let _ = self.reports.send(report);
    }

    pub fn has_ended(&self) -> bool {
        self.reports.is_closed()
    }
}
