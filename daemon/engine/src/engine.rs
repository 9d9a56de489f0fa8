//! The handle that accepts jobs and reports on them.

use std::sync::Arc;

use blmac_api::stream::Job;
use blmac_api::{BoardStatus, Failure, FailureKind, FilterInfo, JobInfo, JobOptions};
use blmac_model::Filter;
use futures_util::FutureExt;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use crate::cutter;
use crate::device::Device;
use crate::job::RunningJob;
use crate::metrics::Metrics;
use crate::options::EngineOptions;
use crate::pool::{Pool, Slot};
use crate::queue::Queue;
use crate::roster::{Needs, Roster};
use crate::shared::Shared;
use crate::task::{JobContext, StreamFilter};
use crate::worker::Worker;

/// Runs jobs on a pool of boards. The boards are released when the last clone and job are gone.
#[derive(Clone)]
pub struct Engine {
    shared: Arc<Shared>,
    workers: Arc<JoinSet<()>>,
}

impl Engine {
    /// Starts to connect to the devices, and returns at once. It must be called on a tokio runtime.
    pub fn start(devices: Vec<Device>, options: EngineOptions) -> Self {
        let metrics = Metrics::new();
        let shared = Arc::new(Shared {
            options,
            pool: Pool::new(devices.iter().map(|device| device.name.as_str()), &metrics),
            queue: Queue::new(metrics.queue_depth.clone()),
            roster: Roster::new(options.max_jobs, metrics.clone()),
            metrics,
        });
        let worker = |(index, device)| Worker { index, shared: shared.clone() }.run(device);
        let workers = Arc::new(devices.into_iter().enumerate().map(worker).collect());
        Self { shared, workers }
    }

    /// Waits until each device has been tried once. It fails, with each one's cause, if none is up.
    pub async fn ready(&self) -> Result<(), Failure> {
        let up =
            self.shared.pool.watch().wait_for(|boards| boards.connecting == 0).await.map(|boards| boards.up);
        if up.is_ok_and(|up| up > 0) { Ok(()) } else { Err(self.shared.pool.no_board("no board is ready")) }
    }

    /// Accepts a job, or says why not.
    pub fn start_job(&self, filter: Arc<Filter>, options: JobOptions) -> Result<Job, Failure> {
        let info = FilterInfo::of(&filter);
        info.check(&options)?;
        let rows = cutter::rows_for(&filter, options.mode);
        let needs = Needs::of(&rows, filter.spec().size(), options.channels);
        let filters = (rows.into_iter().map(|rows| StreamFilter::new(rows, options)))
            .collect::<Result<_, _>>()
            .map_err(|error| FailureKind::Invalid.because(error.to_string()))?;
        let (id, stop) = self.shared.roster.admit(info.clone(), options, needs)?;
        tracing::info!(
            job = id,
            filter = info.name,
            taps = info.taps,
            channels = options.channels,
            "job accepted"
        );
        let (reports, reported) = mpsc::unbounded_channel();
        let context = JobContext { id, options, filters, reports };
        let (job, ends) = Job::new(id, info.clone());
        let running = RunningJob::new(self.shared.clone(), context, info, needs).run(ends, reported, stop);
        // A job keeps the boards, even if it outlives the last `Engine`.
        let workers = self.workers.clone();
        tokio::spawn(running.map(|()| drop(workers)));
        Ok(job)
    }

    /// The pool, in the order given.
    pub fn boards(&self) -> Vec<BoardStatus> {
        self.shared.pool.slots.iter().map(Slot::status).collect()
    }

    /// The running and recently finished jobs, oldest first.
    pub fn jobs(&self) -> Vec<JobInfo> {
        self.shared.roster.all()
    }

    /// Cancels a job and returns its final state; a job that had already finished is unchanged.
    pub async fn cancel(&self, id: u64) -> Result<JobInfo, Failure> {
        self.shared.roster.stop(id, FailureKind::Cancelled.because(format!("job {id} was cancelled"))).await;
        self.job(id)
    }

    #[doc(hidden)]
    pub fn job(&self, id: u64) -> Result<JobInfo, Failure> {
        let unknown = || FailureKind::NotFound.because(format!("there is no running or recent job {id}"));
        self.jobs().into_iter().find(|job| job.id == id).ok_or_else(unknown)
    }

    #[doc(hidden)]
    pub fn active_jobs(&self) -> Vec<JobInfo> {
        self.shared.roster.active()
    }

    #[doc(hidden)]
    pub fn metrics(&self) -> &Metrics {
        &self.shared.metrics
    }

    /// Refuses new jobs from now on.
    #[doc(hidden)]
    pub fn close(&self) {
        self.shared.roster.close();
    }

    #[doc(hidden)]
    pub fn is_closed(&self) -> bool {
        self.shared.roster.is_closed()
    }

    /// Waits until no job is running.
    #[doc(hidden)]
    pub async fn drain(&self) {
        self.shared.roster.drain().await;
    }

    /// Stops a running job with this cause.
    #[doc(hidden)]
    pub async fn fail(&self, id: u64, failure: Failure) {
        self.shared.roster.stop(id, failure).await;
    }

    #[doc(hidden)]
    pub async fn fail_all(&self, failure: &Failure) {
        for job in self.active_jobs() {
            self.shared.roster.stop(job.id, failure.clone()).await;
        }
    }
}
