//! Running a job from Python: without the GIL, and stopping at Ctrl-C.

use std::pin::pin;
use std::time::Duration;

use blmac_api::{Failure, Job, JobEvent, Summary};
use pyo3::prelude::*;
use tokio::runtime::Runtime;
use tokio::time::timeout;

/// How often Python's signal handlers get to run.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Waits for `work` with the GIL released. If a signal handler raises, the work is dropped, which cancels it.
pub fn wait_for<T: Send>(py: Python, runtime: &Runtime, work: impl Future<Output = T> + Send) -> PyResult<T> {
    let mut work = pin!(work);
    loop {
        match py.detach(|| runtime.block_on(async { timeout(SIGNAL_INTERVAL, &mut work).await })) {
            Ok(outcome) => return Ok(outcome),
            Err(_) => py.check_signals()?,
        }
    }
}

/// Feeds a job its samples while it takes the results. Returns them as native 8-byte values.
pub async fn exchange<E>(
    job: Job,
    pieces: impl Iterator<Item = Result<Vec<i32>, E>>,
    mut convert: impl FnMut(&[i64], &mut Vec<u8>),
    fail: impl Fn(Failure) -> E,
) -> Result<(Vec<u8>, Summary), E> {
    let Job { mut input, mut output, .. } = job;
    let send = async move {
        for piece in pieces {
            // If the job has stopped, its output says why.
            if input.send(&piece?).await.is_err() {
                return Ok(());
            }
        }
        let _ = input.finish().await;
        Ok(())
    };
    let receive = async move {
        let mut results = Vec::new();
        loop {
            match output.next().await.map_err(&fail)? {
                JobEvent::Results(piece) => convert(&piece, &mut results),
                JobEvent::Done(summary) => return Ok((results, summary)),
            }
        }
    };
    Ok(tokio::try_join!(send, receive)?.1)
}
