//! The handle that accepts jobs and reports on them.

use std::collections::HashMap;
use std::error::Error;
use std::sync::Arc;

use blmac_api::stream::Job;
use blmac_api::text::printable_line;
use blmac_api::{BoardState, BoardStatus, Failure, FailureKind, FilterInfo, JobInfo, JobOptions, Mode};
use blmac_model::Filter;
use blmac_model::chain::{Chain, Format};
use futures_util::FutureExt;
use parking_lot::Mutex;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use crate::device::Device;
use crate::job::RunningJob;
use crate::layout::Layout;
use crate::metrics::Metrics;
use crate::options::EngineOptions;
use crate::plan::Machine;
use crate::planner::Planner;
use crate::pool::{Pool, Slot};
use crate::queue::Queue;
use crate::roster::{Needs, Roster};
use crate::shared::Shared;
use crate::task::JobContext;
use crate::worker::Worker;

/// Runs jobs on a pool of boards. The boards are released when the last clone and job are gone.
#[derive(Clone)]
pub struct Engine {
    shared: Arc<Shared>,
    /// By the names of their devices.
    workers: Arc<Mutex<HashMap<String, RunningWorker>>>,
}

/// A device's worker, which stops when this is dropped.
struct RunningWorker {
    slot: Arc<Slot>,
    _task: JoinSet<()>,
}

impl Engine {
    /// Starts to connect to the devices, and returns at once. It must be called on a tokio runtime.
    pub fn start(devices: Vec<Device>, options: EngineOptions) -> Self {
        let metrics = Metrics::new();
        let shared = Arc::new(Shared {
            options,
            planner: Planner::start(),
            pool: Pool::default(),
            queue: Queue::new(metrics.queue_depth.clone()),
            roster: Roster::new(&options, metrics.clone()),
            metrics,
        });
        let engine = Self { shared, workers: Arc::default() };
        engine.set_devices(devices);
        engine
    }

    /// Makes these devices the pool. One whose name is already there goes on undisturbed, and one that is
    /// removed leaves its tasks to the others. A name that is given twice, as `sim` may be, gets a number.
    pub fn set_devices(&self, devices: Vec<Device>) {
        let mut workers = self.workers.lock();
        let (mut former, mut slots) = (std::mem::take(&mut *workers), Vec::new());
        for device in devices {
            let name = std::iter::once(device.name.clone())
                .chain((2..).map(|number| format!("{}#{number}", device.name)))
                .find(|name| !workers.contains_key(name))
                .expect("the numbers do not run out");
            let worker = former.remove(&name).unwrap_or_else(|| self.start_worker(&name, device));
            slots.push(worker.slot.clone());
            workers.insert(name, worker);
        }
        self.shared.pool.set_slots(slots);
        for (device, worker) in former {
            self.shared.metrics.remove_board(&worker.slot.metrics);
            tracing::info!(device, "board removed");
        }
    }

    fn start_worker(&self, name: &str, device: Device) -> RunningWorker {
        let slot = Arc::new(Slot::new(name.to_owned(), self.shared.metrics.for_board(&printable_line(name))));
        let worker = Worker { slot: slot.clone(), shared: self.shared.clone() };
        RunningWorker { slot, _task: JoinSet::from_iter([worker.run(device)]) }
    }

    /// Waits until each device has been tried once. It fails, with each one's cause, if none is up.
    pub async fn ready(&self) -> Result<(), Failure> {
        let pool = &self.shared.pool;
        let _ = pool.watch().wait_for(|()| !pool.any_is(BoardState::Connecting)).await;
        if pool.any_is(BoardState::Up) { Ok(()) } else { Err(pool.no_board("no board is ready", |_| None)) }
    }

    /// Accepts a job, or says why not.
    pub fn start_job(&self, filter: Arc<Filter>, options: JobOptions) -> Result<Job, Failure> {
        let info = FilterInfo::of(&filter);
        info.check(&options)?;
        Needs::check_channels(options.channels)?;
        let invalid = |error: &dyn Error| FailureKind::Invalid.because(error.to_string());
        let lower = if options.mode == Mode::Same { Chain::centred } else { Chain::new };
        let chain = lower(&filter, options.format()?).map_err(|error| invalid(&error))?;

        let planner = &self.shared.planner;
        let by_stage =
            Layout::by_stage(&filter, &chain, options.mode, planner).map_err(|error| invalid(&error))?;
        let needs = Needs::of(
            by_stage.stages.iter().flat_map(|stage| &stage.1),
            filter.spec().size(),
            options.channels,
        );
        let may_run_whole = chain.stages().len() > 1 && !self.shared.pool.has_only_standard_boards();
        let whole = may_run_whole.then(|| Layout::whole(&filter, chain, options.mode, planner)).flatten();
        let (layout, fallback) = match whole {
            Some(whole) => (whole, Some(by_stage)),
            None => (by_stage, None),
        };
        let (id, stop) = self.shared.roster.admit(info.clone(), options, needs)?;
        tracing::info!(
            job = id,
            filter = info.name,
            taps = info.taps,
            channels = options.channels,
            "job accepted"
        );
        let (reports, reported) = mpsc::unbounded_channel();
        let context = Arc::new(JobContext { id, options, layout, reports });
        let (job, ends) = Job::new(id, info.clone());
        let running = RunningJob::new(self.shared.clone(), context, info).run(fallback, ends, reported, stop);
        // A job keeps the boards, even if it outlives the last `Engine`.
        let workers = self.workers.clone();
        tokio::spawn(running.map(|()| drop(workers)));
        Ok(job)
    }

    /// Fails if every device holds an exported core, and none can run `filter` at the widths of its own ports.
    /// It compiles the filter, so it may take a while.
    pub fn check_filter(&self, filter: &Filter) -> Result<(), Failure> {
        let refusal = |slot: &Slot| {
            let Machine::Core(core) = slot.machine()? else { return None };
            let Format { channels, sample_bits, precision, .. } = core.format();
            let plan =
                |channels| core.plan(filter, Format::new(channels, sample_bits).with_precision(precision));
            let refusal = plan(channels).or_else(|_| plan(filter.usual_channels())).err()?;
            Some(format!("{core} cannot run the filter: {refusal}"))
        };
        let slots = self.shared.pool.slots();
        if slots.is_empty() || slots.iter().any(|slot| refusal(slot).is_none()) {
            return Ok(());
        }
        Err(FailureKind::Invalid
            .because(self.shared.pool.no_board("no board can run this filter", refusal).message))
    }

    /// The pool, in the order given.
    pub fn boards(&self) -> Vec<BoardStatus> {
        self.shared.pool.slots().iter().map(|slot| slot.status()).collect()
    }

    /// The running and recently finished jobs, oldest first.
    pub fn jobs(&self) -> Vec<JobInfo> {
        self.shared.roster.all()
    }

    /// Cancels a job and returns its final state; a job that had already finished is unchanged.
    pub async fn cancel(&self, id: u64) -> Result<JobInfo, Failure> {
        self.fail(id, FailureKind::Cancelled.because(format!("job {id} was cancelled"))).await;
        self.job(id)
    }

    /// One running or recently finished job.
    pub fn job(&self, id: u64) -> Result<JobInfo, Failure> {
        let unknown = || FailureKind::NotFound.because(format!("there is no running or recent job {id}"));
        self.jobs().into_iter().find(|job| job.id == id).ok_or_else(unknown)
    }

    /// The jobs that have not finished, oldest first.
    pub fn active_jobs(&self) -> Vec<JobInfo> {
        self.shared.roster.active()
    }

    /// Input samples that jobs have taken in since the engine started, over all channels.
    pub fn samples_in(&self) -> u64 {
        self.shared.metrics.samples_in.get()
    }

    /// The metrics, in Prometheus's text format.
    pub fn metrics(&self) -> String {
        self.shared.metrics.text()
    }

    /// Counts something that the caller refused at a limit of its own, beside the jobs that the engine refuses.
    pub fn count_refusal(&self) {
        self.shared.metrics.refusals.inc();
    }

    /// Refuses new jobs from now on.
    pub fn close(&self) {
        self.shared.roster.close();
    }

    /// Whether [`close`](Self::close) has been called.
    pub fn is_closed(&self) -> bool {
        self.shared.roster.is_closed()
    }

    /// Waits until no job is running.
    pub async fn drain(&self) {
        self.shared.roster.drain().await;
    }

    /// Stops a job with this cause, if it is running, and waits until it has stopped.
    pub async fn fail(&self, id: u64, failure: Failure) {
        self.shared.roster.stop(id, failure).await;
    }
}
