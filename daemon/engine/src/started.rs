//! A task on a board: its blocks go out one at a time, and their answers add up to its results.

use std::pin::Pin;
use std::sync::Arc;

use blmac_api::FailureKind;
use blmac_driver::{Board, CorePlan, Error};
use blmac_model::{Combiner, Results, RowPlan};
use futures_util::future::{MaybeDone, maybe_done};
use tokio::task::{JoinHandle, spawn_blocking};

use crate::check;
use crate::plan::{Plan, Speed};
use crate::pool::Slot;
use crate::task::{Checked, Report, Task};

pub(crate) struct StartedTask {
    pub task: Task,
    progress: Progress,
    /// Worked out on another thread meanwhile, so that the wire does not wait for it.
    expected: MaybeDone<JoinHandle<Results>>,
    /// Passes that have blocks still to submit.
    passes_left: usize,
    /// Blocks that were submitted and are not answered.
    blocks_out: usize,
    /// What has come back so far of the oldest unfinished pass.
    answer: Vec<i64>,
}

enum Progress {
    Rows {
        plan: Arc<RowPlan>,
        combiner: Combiner,
        next_step: usize,
    },
    /// A core takes a task as one block, whose answer is the results.
    Core(Arc<CorePlan>),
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
    pub fn new(task: Task, plan: Plan) -> Self {
        let (passes_left, progress) = match plan {
            Plan::Rows(plan) => {
                let combiner = plan.combiner(task.window.samples().len());
                (plan.passes().len(), Progress::Rows { plan, combiner, next_step: 0 })
            }
            Plan::Core(plan) => (1, Progress::Core(plan)),
        };
        let expected = maybe_done(spawn_blocking(task.expected()));
        Self { task, progress, expected, passes_left, blocks_out: 0, answer: Vec::new() }
    }

    pub fn has_more_blocks(&self) -> bool {
        self.passes_left > 0 && !self.task.job.has_ended()
    }

    pub fn is_finished(&self) -> bool {
        self.blocks_out == 0 && !self.has_more_blocks()
    }

    /// A plan can have thousands of passes, so blocks are made only as they are needed.
    pub fn submit_block(&mut self, board: &mut Board) -> (BlockNote, Result<(), Error>) {
        let (task, speed) = (&self.task, Speed::of(board));
        let (note, submitted) = match &mut self.progress {
            Progress::Rows { plan, next_step, .. } => {
                let (pass, first) = (&plan.passes()[plan.passes().len() - self.passes_left], *next_step);
                let steps = first..first + speed.block_steps(pass, task.steps() - first);
                let note = BlockNote {
                    starts_pass: first == 0,
                    ends_pass: steps.end == task.steps(),
                    seconds: steps.len() as f64 * speed.step_seconds(pass),
                    setup_seconds: speed.setup_seconds(pass),
                };
                *next_step = if note.ends_pass { 0 } else { steps.end };
                (note, board.submit_rows(pass.block(task.window.samples(), steps)))
            }
            Progress::Core(plan) => {
                let seconds = task.filter().pace(&speed).map_or(0.0, |pace| pace.step * task.steps() as f64);
                let setup_seconds = plan.setup_seconds(speed.baud);
                let block =
                    task.job.layout.core_block(plan, task.stream, task.window.samples(), task.results);
                (
                    BlockNote { starts_pass: true, ends_pass: true, seconds, setup_seconds },
                    board.submit_core(block),
                )
            }
        };
        self.passes_left -= usize::from(note.ends_pass);
        self.blocks_out += 1;
        (note, submitted)
    }

    pub fn take_answer(&mut self, answer: &[i64], note: BlockNote) {
        self.blocks_out -= 1;
        self.answer.extend_from_slice(answer);
        if let (Progress::Rows { combiner, .. }, true) = (&mut self.progress, note.ends_pass) {
            // An answer of the wrong length leaves the combiner incomplete, which fails the check.
            let _ = combiner.add(&self.answer);
            self.answer.clear();
        }
    }

    /// Waits until the host has worked out the results too. It is cancel-safe.
    pub async fn await_expected(&mut self) {
        (&mut self.expected).await;
    }

    /// The only way from a board to a job. It must follow `await_expected`.
    pub fn check(self, slot: &Arc<Slot>) -> Verdict {
        let Self { task, progress, mut expected, passes_left, answer, .. } = self;
        if passes_left > 0 {
            return Verdict::Unwanted;
        }
        let Some(Ok(expected)) = Pin::new(&mut expected).take_output() else {
            task.job
                .report(Report::Failed(FailureKind::Internal.because("the results could not be checked")));
            return Verdict::Unwanted;
        };
        let (mut results, passes, cycles_per_result) = match progress {
            Progress::Rows { plan, combiner, .. } => {
                (combiner.finish().unwrap_or_default(), plan.passes().len(), plan.cycles_per_result())
            }
            Progress::Core(plan) => (answer, 1, plan.cycles_per_result()),
        };
        results.truncate(task.results);
        if results != expected.values {
            task.job.report(Report::Mismatch(check::record_mismatch(
                slot,
                &task,
                &results,
                &expected.values,
            )));
            return Verdict::Wrong(task);
        }
        let (position, stream, board, clipped) = (task.position, task.stream, slot.clone(), expected.clipped);
        let checked = Checked { position, stream, board, results, clipped, passes, cycles_per_result };
        task.job.report(Report::Checked(checked));
        Verdict::Right
    }
}
