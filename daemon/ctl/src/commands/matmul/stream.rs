//! Moves vectors into a job, and its results into a file, both at once.

use std::collections::VecDeque;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

use anyhow::{Context, Result};
use blmac_api::{Job, JobEvent, JobInput, Summary};
use blmac_formats::arrays::ArrayWriter;
use tokio::runtime::{Handle, Runtime};
use tokio::sync::oneshot;

use super::vectors::Vectors;
use crate::interrupt::Interrupted;

/// How far reading may run ahead of the results. It is more than the engine's window, so the boards never
/// wait for it.
const BATCHES_AHEAD: usize = 128;

/// Runs the job to its end. With `row_scales` the results are floats. The output is finished only if all
/// of the vectors were read and multiplied.
pub fn run(
    runtime: &Runtime,
    job: Job,
    vectors: Vectors,
    mut writer: ArrayWriter,
    row_scales: Option<&[f64]>,
    mut interrupt: oneshot::Receiver<Interrupted>,
) -> Result<Summary> {
    let Job { mut input, mut output, filter, .. } = job;
    let rows = filter.output_channels(1) as usize;
    let (scales_in, scales_out) = sync_channel(BATCHES_AHEAD);
    let (report, mut read_error) = oneshot::channel();
    let handle = runtime.handle().clone();
    // The error is reported before the input is dropped, so it is there by the time the job ends.
    let read = move || match feed(&handle, vectors, &mut input, &scales_in) {
        Ok(()) => drop(handle.block_on(input.finish())),
        Err(error) => drop(report.send(error)),
    };
    // Never joined: when a job fails, this thread may be waiting on a pipe that stays open.
    thread::Builder::new().spawn(read).context("cannot start a thread")?;

    let (mut vector_scales, mut row) = (VecDeque::new(), 0);
    loop {
        let event = runtime.block_on(async {
            tokio::select! {
                biased;
                Ok(interrupted) = &mut interrupt => Err(interrupted),
                event = output.next() => Ok(event),
            }
        });
        // A bad input comes first, because all the job can say is that its input stopped.
        let sums = match event?.map_err(|failure| read_error.try_recv().unwrap_or(failure.into()))? {
            JobEvent::Results(sums) => sums,
            JobEvent::Done(summary) => return Ok(writer.finish().map(|()| summary)?),
        };
        let mut floats = Vec::new();
        for &sum in &sums {
            if vector_scales.is_empty() {
                vector_scales = scales_out.recv().context("there are more results than vectors")?.into();
            }
            floats.extend(row_scales.map(|scales| sum as f64 * scales[row] * vector_scales[0]));
            row = (row + 1) % rows;
            vector_scales.pop_front_if(|_| row == 0);
        }
        let written =
            if row_scales.is_some() { writer.write_floats(&floats) } else { writer.write_integers(&sums) };
        written?;
    }
}

fn feed(
    runtime: &Handle,
    mut vectors: Vectors,
    input: &mut JobInput,
    scales: &SyncSender<Vec<f64>>,
) -> Result<()> {
    while let Some(batch) = vectors.read()? {
        if scales.send(batch.scales).is_err() || runtime.block_on(input.send(&batch.samples)).is_err() {
            // The job has stopped, and its output says why.
            break;
        }
    }
    Ok(())
}
