//! The job engine.
//!
//! A job's input is cut into *stretches*. Each channel of a stretch is a *task* in the fair queue. A
//! board takes as much of a task as suits its speed, and runs that as one block for each pass of its
//! plan. The board's worker checks the results, and the job's outbox puts them back in order.
//!
//! Everything here is a tokio task on tokio's clock, so that it can run in board time.

mod advice;
mod check;
mod cutter;
mod device;
mod job;
mod metrics;
mod outbox;
mod pool;
mod queue;
mod roster;
mod session;
mod sizing;
mod task;
mod worker;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use blmac_model::{Filter, Reference};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

pub use advice::explain_board_error;
use blmac_api::stream::Job;
use blmac_api::{BoardStatus, Failure, FailureKind, FilterInfo, JobInfo, JobOptions};
pub use device::Device;
use job::RunningJob;
use metrics::Metrics;
use pool::Pool;
use queue::Queue;
use roster::Roster;
use task::{Task, Work};
use worker::Worker;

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
}

impl Default for EngineOptions {
    fn default() -> Self {
        Self {
            max_jobs: 64,
            board_wait: Duration::from_secs(30),
            client_wait: Duration::MAX,
            retest_interval: Duration::from_secs(5),
            max_baud: None,
        }
    }
}

/// Runs jobs on a pool of boards. The boards are released when the last clone and job are gone.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

struct Shared {
    options: EngineOptions,
    metrics: Metrics,
    pool: Arc<Pool>,
    queue: Arc<Queue<Task>>,
    roster: Roster,
    _workers: JoinSet<()>,
}

impl Engine {
    /// Starts to connect to the devices, and returns at once. It must be called on a tokio runtime.
    pub fn start(devices: Vec<Device>, options: EngineOptions) -> Self {
        let metrics = Metrics::new();
        let pool = Arc::new(Pool::new(devices.iter().map(|device| device.name.as_str()), &metrics));
        let queue = Arc::new(Queue::new(metrics.queue_depth.clone()));
        let worker =
            |(index, device)| Worker { index, pool: pool.clone(), queue: queue.clone(), options }.run(device);
        let workers = devices.into_iter().enumerate().map(worker).collect();
        let roster = Roster::new(options.max_jobs, metrics.clone());
        Self(Arc::new(Shared { options, metrics, pool, queue, roster, _workers: workers }))
    }

    /// Waits until each device has been tried once. It fails, with each one's cause, if none is up.
    pub async fn ready(&self) -> Result<(), Failure> {
        let up = self.0.pool.watch().wait_for(|boards| boards.connecting == 0).await.map(|boards| boards.up);
        if up.is_ok_and(|up| up > 0) { Ok(()) } else { Err(self.0.pool.no_board("no board is ready")) }
    }

    /// Accepts a job, or says why not.
    pub fn start_job(&self, filter: Arc<Filter>, options: JobOptions) -> Result<Job, Failure> {
        if options.channels == 0 {
            return Err(FailureKind::Invalid.because("a job needs at least one channel"));
        }
        let reference = Reference::new(&filter, options.sample_bits, options.exact)
            .map_err(|error| FailureKind::Invalid.because(error.to_string()))?;
        let info = FilterInfo::of(&filter);
        let (id, stop) = self.0.roster.admit(info.clone(), options)?;
        tracing::info!(
            job = id,
            filter = info.name,
            taps = info.taps,
            channels = options.channels,
            "job accepted"
        );
        let (reports, reported) = mpsc::unbounded_channel();
        let work = Work { job: id, filter, options, reference, plans: Mutex::default(), reports };
        let (job, ends) = Job::new(id, info);
        tokio::spawn(RunningJob::new(self.0.clone(), work).run(ends, reported, stop));
        Ok(job)
    }

    /// The pool, in the order given.
    pub fn boards(&self) -> Vec<BoardStatus> {
        self.0.pool.slots.iter().map(pool::Slot::status).collect()
    }

    /// The running and recently finished jobs, oldest first.
    pub fn jobs(&self) -> Vec<JobInfo> {
        self.0.roster.all()
    }

    /// Cancels a job and returns its final state; a job that had already finished is unchanged.
    pub async fn cancel(&self, id: u64) -> Result<JobInfo, Failure> {
        self.0.roster.stop(id, FailureKind::Cancelled.because(format!("job {id} was cancelled"))).await;
        self.job(id)
    }

    #[doc(hidden)]
    pub fn job(&self, id: u64) -> Result<JobInfo, Failure> {
        let unknown = || FailureKind::NotFound.because(format!("there is no running or recent job {id}"));
        self.jobs().into_iter().find(|job| job.id == id).ok_or_else(unknown)
    }

    #[doc(hidden)]
    pub fn active_jobs(&self) -> Vec<JobInfo> {
        self.0.roster.active()
    }

    #[doc(hidden)]
    pub fn metrics(&self) -> &Metrics {
        &self.0.metrics
    }

    /// Refuses new jobs from now on.
    #[doc(hidden)]
    pub fn close(&self) {
        self.0.roster.close();
    }

    #[doc(hidden)]
    pub fn is_closed(&self) -> bool {
        self.0.roster.is_closed()
    }

    /// Waits until no job is running.
    #[doc(hidden)]
    pub async fn drain(&self) {
        self.0.roster.drain().await;
    }

    /// Stops a running job with this cause.
    #[doc(hidden)]
    pub async fn fail(&self, id: u64, failure: Failure) {
        self.0.roster.stop(id, failure).await;
    }

    #[doc(hidden)]
    pub async fn fail_all(&self, failure: &Failure) {
        for job in self.active_jobs() {
            self.0.roster.stop(job.id, failure.clone()).await;
        }
    }
}

/// No critical section here leaves its data half changed, so a panic elsewhere need not spread.
#[doc(hidden)]
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
