//! A task on a board: its blocks go out one at a time, and their answers add up to its results.

use std::pin::Pin;
use std::sync::Arc;

use blmac_api::FailureKind;
use blmac_model::{Combiner, Results, RowBlock, RowPlan};
use futures_util::future::{MaybeDone, maybe_done};
use tokio::task::{JoinHandle, spawn_blocking};

use crate::check;
use crate::pool::Slot;
use crate::speed::Speed;
use crate::task::{Checked, Report, Task};

pub(crate) struct StartedTask {
    pub task: Task,
    plan: Arc<RowPlan>,
    /// Worked out on another thread meanwhile, so that the wire does not wait for it.
    expected: MaybeDone<JoinHandle<Results>>,
    combiner: Combiner,
    /// Where the next block starts.
    next_pass: usize,
    next_step: usize,
    /// Blocks that were made and are not answered.
    blocks_out: usize,
    /// What has come back so far of the oldest unfinished pass.
    answer: Vec<i64>,
}

/// What the session must remember of a block until it is answered.
#[derive(Clone, Copy)]
pub(crate) struct BlockNote {
    pub starts_pass: bool,
    pub ends_pass: bool,
    /// Estimates of the time to run it, and to load its code and history.
    pub seconds: f64,
    pub setup_seconds: f64,
}

pub(crate) enum Verdict {
    Right,
    Wrong(Task),
    /// The job ended part way through the task.
    Unwanted,
}

impl StartedTask {
    pub fn new(task: Task, plan: Arc<RowPlan>) -> Self {
        Self {
            expected: maybe_done(spawn_blocking(task.expected())),
            combiner: plan.combiner(task.window.samples().len()),
            task,
            plan,
            next_pass: 0,
            next_step: 0,
            blocks_out: 0,
            answer: Vec::new(),
        }
    }

    pub fn has_more_blocks(&self) -> bool {
        self.next_pass < self.plan.passes().len() && !self.task.job.has_ended()
    }

    pub fn is_finished(&self) -> bool {
        self.blocks_out == 0 && !self.has_more_blocks()
    }

    /// A plan can have thousands of passes, so blocks are made only as they are needed.
    pub fn next_block(&mut self, speed: Speed) -> (RowBlock, BlockNote) {
        let (pass, first) = (&self.plan.passes()[self.next_pass], self.next_step);
        let steps = first..first + speed.block_steps(pass, self.task.steps() - first);
        let note = BlockNote {
            starts_pass: first == 0,
            ends_pass: steps.end == self.task.steps(),
            seconds: steps.len() as f64 * speed.step_seconds(pass),
            setup_seconds: speed.setup_seconds(pass),
        };
        (self.next_pass, self.next_step) =
            if note.ends_pass { (self.next_pass + 1, 0) } else { (self.next_pass, steps.end) };
        self.blocks_out += 1;
        (pass.block(self.task.window.samples(), steps), note)
    }

    pub fn take_answer(&mut self, answer: &[i64], note: BlockNote) {
        self.blocks_out -= 1;
        self.answer.extend_from_slice(answer);
        if note.ends_pass {
            // An answer of the wrong length leaves the combiner incomplete, which fails the check.
            let _ = self.combiner.add(&self.answer);
            self.answer.clear();
        }
    }

    /// Waits until the host has worked out the results too. It is cancel-safe.
    pub async fn await_expected(&mut self) {
        (&mut self.expected).await;
    }

    /// The only way from a board to a job. It must follow `await_expected`.
    pub fn check(self, slot: &Arc<Slot>) -> Verdict {
        let Self { task, plan, combiner, mut expected, next_pass, .. } = self;
        if next_pass < plan.passes().len() {
            return Verdict::Unwanted;
        }
        let Some(Ok(expected)) = Pin::new(&mut expected).take_output() else {
            task.job
                .report(Report::Failed(FailureKind::Internal.because("the results could not be checked")));
            return Verdict::Unwanted;
        };
        let mut results = combiner.finish().unwrap_or_default();
        results.truncate(task.results);
        if results != expected.values {
            check::record_mismatch(slot, &task, &results, &expected.values);
            task.job.report(Report::Mismatch);
            return Verdict::Wrong(task);
        }
        let (position, stream, board, clipped) = (task.position, task.stream, slot.clone(), expected.clipped);
        task.job.report(Report::Checked(Checked { position, stream, board, results, clipped, plan }));
        Verdict::Right
    }
}
