//! Runs one job: it moves samples in and results out, both at once. `run`, `resample` and `matmul` share it.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use blmac_api::{BoardState, FilterChoice, FilterInfo, Job, JobEvent, JobInput, JobOptions, Summary};
use tokio::runtime::{Handle, Runtime};
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::progress::Progress;
use crate::daemon::{Daemon, runtime};
use crate::interrupt::{self, Interrupted};
use crate::pool::{self, DeviceOptions, Pool};

/// After this long with no result, the user is told if the cause is that no board is up.
const QUIET_SPELL: Duration = Duration::from_secs(3);
/// Ctrl-C is not seen while blmacd is asked for its status, so a frozen one gets no longer than this.
const STATUS_PATIENCE: Duration = Duration::from_millis(500);

/// A job that has been accepted, and what it needs to run.
pub struct Pump {
    job: Job,
    pool: Pool,
    runtime: Runtime,
    interrupt: oneshot::Receiver<Interrupted>,
}

impl Pump {
    pub fn start(
        devices: &DeviceOptions,
        daemon: &Daemon,
        filter: FilterChoice,
        options: JobOptions,
    ) -> Result<Self> {
        let interrupt = interrupt::watch()?;
        let runtime = runtime()?;
        let pool = runtime.block_on(Pool::open(devices, daemon))?;
        let job = runtime.block_on(pool.start_job(filter, options)).map_err(pool::suggest_device)?;
        Ok(Self { job, pool, runtime, interrupt })
    }

    pub fn filter(&self) -> &FilterInfo {
        &self.job.filter
    }

    /// Calls `read` on another thread until it returns `None`, and `write` on this one for each piece of results.
    /// It succeeds only if all of the input was read and filtered.
    pub fn run(
        mut self,
        read: impl FnMut() -> Result<Option<Vec<i32>>> + Send + 'static,
        mut write: impl FnMut(&[i64]) -> Result<()>,
        progress: &Progress,
    ) -> Result<Summary> {
        let (report, mut read_error) = oneshot::channel();
        let (handle, input) = (self.runtime.handle().clone(), self.job.input);
        // Never joined: when a job fails, this thread may be waiting on a pipe that stays open.
        let feeder = thread::Builder::new().spawn(move || feed(&handle, read, input, report));
        feeder.context("cannot start a thread")?;

        let mut told_of_wait = false;
        loop {
            let event = self.runtime.block_on(async {
                tokio::select! {
                    // Ctrl-C also ends whatever feeds a pipe, and that must not pass for the end of the input.
                    biased;
                    Ok(interrupted) = &mut self.interrupt => Err(interrupted),
                    event = timeout(QUIET_SPELL, self.job.output.next()) => Ok(event),
                }
            });
            match event? {
                Ok(Ok(JobEvent::Results(results))) => {
                    write(&results)?;
                    progress.advance(results.len());
                    told_of_wait = false;
                }
                Ok(Ok(JobEvent::Done(summary))) => return Ok(summary),
                // A bad input comes first, because all the job can say is that its input stopped.
                Ok(Err(failure)) => return Err(read_error.try_recv().unwrap_or(failure.into())),
                Err(_) if !told_of_wait && self.runtime.block_on(no_board_is_up(&self.pool)) => {
                    progress.aside(|| note!("no board is up; waiting for one"));
                    told_of_wait = true;
                }
                Err(_) => {}
            }
        }
    }
}

/// Reports an error before it drops `input`, so that the report is there by the time the job fails.
fn feed(
    runtime: &Handle,
    mut read: impl FnMut() -> Result<Option<Vec<i32>>>,
    mut input: JobInput,
    report: oneshot::Sender<anyhow::Error>,
) {
    loop {
        match read() {
            Ok(Some(samples)) if runtime.block_on(input.send(&samples)).is_ok() => {}
            // The job has stopped, and its output says why.
            Ok(Some(_)) => return,
            Ok(None) => return runtime.block_on(input.finish()).unwrap_or(()),
            Err(error) => return drop(report.send(error)),
        }
    }
}

async fn no_board_is_up(pool: &Pool) -> bool {
    let Ok(Ok(boards)) = timeout(STATUS_PATIENCE, pool.boards()).await else { return false };
    boards.iter().all(|board| board.state != BoardState::Up)
}
