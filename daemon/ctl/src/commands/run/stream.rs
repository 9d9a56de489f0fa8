//! Moves samples from a reader into a job, and its results into a writer, both at once.

use std::io;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use blmac_api::{BoardState, Job, JobEvent, JobInput, Summary};
use blmac_formats::samples::{Reader, Writer};
use blmac_formats::{Error, ErrorKind, Notice};
use tokio::runtime::{Handle, Runtime};
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::progress::Progress;
use crate::console::{ClosedPipe, tell_notices};
use crate::interrupt::Interrupted;
use crate::pool::Pool;

const SAMPLES_PER_READ: usize = 16 * 1024;
/// After this long with no result, the user is told if the cause is that no board is up.
const QUIET_SPELL: Duration = Duration::from_secs(3);
/// Ctrl-C is not seen while blmacd is asked for its status, so a frozen one gets no longer than this.
const STATUS_PATIENCE: Duration = Duration::from_millis(500);

/// How reading ended: the reader's last notices, or why it failed.
type ReadOutcome = Result<Vec<Notice>, Error>;

/// Runs the job to its end. The output is finished only if all of the input was read and filtered.
pub fn run(
    runtime: &Runtime,
    pool: &Pool,
    job: Job,
    reader: Reader,
    mut writer: Writer,
    progress: &Progress,
    mut interrupt: oneshot::Receiver<Interrupted>,
) -> Result<Summary> {
    let Job { input, mut output, .. } = job;
    let (report, mut read_outcome) = oneshot::channel();
    let handle = runtime.handle().clone();
    // Never joined: when a job fails, this thread may be waiting on a pipe that stays open.
    thread::Builder::new()
        .spawn(move || feed(&handle, reader, input, report))
        .context("cannot start a thread")?;

    let mut told_of_wait = false;
    let ending = loop {
        let event = runtime.block_on(async {
            tokio::select! {
                // Ctrl-C also ends whatever feeds a pipe, and that must not pass for the end of the input.
                biased;
                Ok(interrupted) = &mut interrupt => Err(interrupted),
                event = timeout(QUIET_SPELL, output.next()) => Ok(event),
            }
        });
        match event? {
            Ok(Ok(JobEvent::Results(results))) => {
                writer.write(&results).map_err(write_error)?;
                progress.advance(results.len());
                told_of_wait = false;
            }
            Ok(Ok(JobEvent::Done(summary))) => break Ok(summary),
            Ok(Err(failure)) => break Err(failure),
            Err(_) if !told_of_wait && runtime.block_on(no_board_is_up(pool)) => {
                progress.aside(|| note!("no board is up; waiting for one"));
                told_of_wait = true;
            }
            Err(_) => {}
        }
    };
    // A bad input comes first, because all the job can say is that its input stopped.
    let mut notices = read_outcome.try_recv().unwrap_or(Ok(Vec::new()))?;
    let summary = ending?;
    notices.extend(writer.finish().map_err(write_error)?);
    progress.aside(|| tell_notices(notices));
    Ok(summary)
}

/// Reports before it ends or drops `input`, so the report is there by the time the job ends.
fn feed(runtime: &Handle, mut reader: Reader, mut input: JobInput, report: oneshot::Sender<ReadOutcome>) {
    let rows = SAMPLES_PER_READ.div_ceil(reader.info().channels);
    loop {
        match reader.read(rows) {
            Ok(Some(samples)) if runtime.block_on(input.send(&samples)).is_ok() => {}
            // The job has stopped, and its output says why.
            Ok(Some(_)) => return,
            Ok(None) => {
                let _ = report.send(Ok(reader.take_notices()));
                let _ = runtime.block_on(input.finish());
                return;
            }
            Err(error) => return drop(report.send(Err(error))),
        }
    }
}

async fn no_board_is_up(pool: &Pool) -> bool {
    let Ok(Ok(boards)) = timeout(STATUS_PATIENCE, pool.boards()).await else { return false };
    boards.iter().all(|board| board.state != BoardState::Up)
}

pub fn write_error(error: Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::Io(io::ErrorKind::BrokenPipe) => ClosedPipe.into(),
        _ => error.into(),
    }
}
