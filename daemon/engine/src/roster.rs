//! The running and recently finished jobs, and the limits on admitting another.

use std::collections::{BTreeMap, VecDeque};

use blmac_model::{MAX_TAPS, MAX_WEIGHTS};
use parking_lot::Mutex;
use tokio::sync::{oneshot, watch};
use tokio::time::Instant;

use crate::cutter::Geometry;
use crate::metrics::Metrics;
use crate::options::EngineOptions;
use blmac_api::{Failure, FailureKind, FilterInfo, JobInfo, JobOptions, JobState, Summary};

const FINISHED_JOBS_KEPT: usize = 100;
/// A job must hold a filter's length of every channel, however little else it is allowed.
/// This bounds that over all jobs. It allows the longest filter on eight channels, as 7.1 sound has.
const MAX_HISTORY_SAMPLES: usize = 8 * (MAX_TAPS + 1 + STREAM_OVERHEAD);
/// Over all jobs. The largest filter can run beside others.
const MAX_COEFFICIENTS: usize = 2 * MAX_WEIGHTS;
/// What the bookkeeping for a stream weighs, in samples.
const STREAM_OVERHEAD: usize = 7;

pub(crate) struct Roster {
    state: Mutex<State>,
    /// Changes when a job ends.
    endings: watch::Sender<()>,
    max_jobs: usize,
    metrics: Metrics,
}

#[derive(Default)]
struct State {
    next_id: u64,
    active: BTreeMap<u64, Active>,
    finished: VecDeque<JobInfo>,
    closed: bool,
}

struct Active {
    info: JobInfo,
    needs: Needs,
    started: Instant,
    stop: Option<oneshot::Sender<Failure>>,
}

impl Active {
    fn info(&self) -> JobInfo {
        let mut info = self.info.clone();
        info.summary.elapsed_seconds = self.started.elapsed().as_secs_f64();
        info
    }
}

/// The memory that a job takes however short its tasks are.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    /// The samples and results of one step of every stream.
    pub samples: usize,
    coefficients: usize,
    /// The most channels that a job with this filter may have.
    most_channels: usize,
}

impl Needs {
    pub fn of<'a>(streams: impl Iterator<Item = &'a Geometry>, coefficients: usize, channels: u32) -> Self {
        let samples = streams.map(Self::of_stream).sum();
        Self { samples, coefficients, most_channels: MAX_HISTORY_SAMPLES * channels as usize / samples }
    }

    pub fn of_stream(stream: &Geometry) -> usize {
        stream.taps + stream.instants * stream.outputs + STREAM_OVERHEAD
    }

    /// Refuses an input so wide that even listing its streams would take too long.
    pub fn check_channels(channels: u32) -> Result<(), Failure> {
        let most = MAX_HISTORY_SAMPLES / (1 + STREAM_OVERHEAD);
        match channels as usize <= most.max(MAX_TAPS) {
            true => Ok(()),
            false => Err(FailureKind::TooLarge.because(format!(
                "{channels} channels are over the limit of {most}; split them between jobs"
            ))),
        }
    }
}

impl Roster {
    pub fn new(options: &EngineOptions, metrics: Metrics) -> Self {
        let state = Mutex::new(State { next_id: options.first_job_id, ..State::default() });
        Self { state, endings: watch::Sender::new(()), max_jobs: options.max_jobs, metrics }
    }

    /// Gives the job its number and the channel on which it may be told to stop.
    pub fn admit(
        &self,
        filter: FilterInfo,
        options: JobOptions,
        needs: Needs,
    ) -> Result<(u64, oneshot::Receiver<Failure>), Failure> {
        let mut state = self.state.lock();
        if let Some(refusal) = self.refusal(&state, filter.taps, options.channels, needs) {
            self.metrics.refusals.inc();
            return Err(refusal);
        }
        let id = state.next_id;
        state.next_id += 1;
        let info = JobInfo::starting(id, filter, options);
        let (stop, stopped) = oneshot::channel();
        state.active.insert(id, Active { info, needs, started: Instant::now(), stop: Some(stop) });
        self.metrics.jobs_active.inc();
        Ok((id, stopped))
    }

    fn refusal(&self, state: &State, taps: usize, channels: u32, needs: Needs) -> Option<Failure> {
        let total = |need: fn(&Needs) -> usize| {
            need(&needs) + state.active.values().map(|job| need(&job.needs)).sum::<usize>()
        };
        Some(if state.closed {
            FailureKind::Stopping
                .because("blmacd is stopping and takes no new jobs; try again once it is back")
        } else if needs.samples > MAX_HISTORY_SAMPLES {
            FailureKind::TooLarge.because(format!(
                "{channels} channels are over the limit of {} for a filter of {taps} taps; split them between jobs",
                needs.most_channels
            ))
        } else if state.active.len() >= self.max_jobs {
            FailureKind::Busy.because(format!(
                "the queue is at its limit of {} jobs; try again later, or raise limits.jobs",
                self.max_jobs
            ))
        } else if total(|needs| needs.samples) > MAX_HISTORY_SAMPLES {
            FailureKind::Busy.because(format!(
                "the running jobs are at the limit of {MAX_HISTORY_SAMPLES} channels times taps; try again later"
            ))
        } else if total(|needs| needs.coefficients) > MAX_COEFFICIENTS {
            FailureKind::Busy.because(format!(
                "the running jobs are at the limit of {MAX_COEFFICIENTS} coefficients; try again later"
            ))
        } else {
            return None;
        })
    }

    pub fn update(&self, id: u64, state: JobState, summary: &Summary) {
        if let Some(job) = self.state.lock().active.get_mut(&id) {
            job.info.state = state;
            job.info.summary.clone_from(summary);
        }
    }

    /// Moves a job to the finished ones and returns its final record.
    pub fn finish(&self, id: u64, failure: Option<Failure>) -> JobInfo {
        let mut state = self.state.lock();
        let mut info = state.active.remove(&id).expect("a job finishes once").info();
        info.state = match &failure {
            None => JobState::Done,
            Some(failure) if failure.kind == FailureKind::Cancelled => JobState::Cancelled,
            Some(_) => JobState::Failed,
        };
        info.failure = failure;
        if state.finished.len() == FINISHED_JOBS_KEPT {
            state.finished.pop_front();
        }
        state.finished.push_back(info.clone());
        self.metrics.jobs_active.dec();
        self.metrics.job_ended(info.state, info.summary.elapsed_seconds);
        // Waiters take the state's lock while they hold the channel's.
        drop(state);
        self.endings.send_replace(());
        info
    }

    /// Tells a job to stop, if it is running, and waits until it has.
    pub async fn stop(&self, id: u64, failure: Failure) {
        if let Some(stop) = self.state.lock().active.get_mut(&id).and_then(|job| job.stop.take()) {
            let _ = stop.send(failure);
        }
        self.wait_until(|state| !state.active.contains_key(&id)).await;
    }

    pub fn close(&self) {
        self.state.lock().closed = true;
    }

    pub fn is_closed(&self) -> bool {
        self.state.lock().closed
    }

    pub async fn drain(&self) {
        self.wait_until(|state| state.active.is_empty()).await;
    }

    async fn wait_until(&self, holds: impl Fn(&State) -> bool) {
        let _ = self.endings.subscribe().wait_for(|()| holds(&self.state.lock())).await;
    }

    pub fn active_count(&self) -> usize {
        self.state.lock().active.len()
    }

    pub fn active(&self) -> Vec<JobInfo> {
        self.state.lock().active.values().map(Active::info).collect()
    }

    pub fn all(&self) -> Vec<JobInfo> {
        let state = self.state.lock();
        let mut jobs: Vec<_> =
            state.finished.iter().cloned().chain(state.active.values().map(Active::info)).collect();
        jobs.sort_by_key(|job| job.id);
        jobs
    }
}
