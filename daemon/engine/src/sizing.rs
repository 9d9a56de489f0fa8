//! How much of a job a board takes at once.
//!
//! A long task wastes less time on loading code and history. A short one gives results sooner, and lets
//! the boards of a pool finish together. Tasks and blocks are measured in estimated seconds, so that a
//! slow board holds up the results no longer than a fast one.

use blmac_model::{RowPass, RowPlan};

use crate::pool::Speed;
use crate::shared::Shared;
use crate::task::Task;

const LONGEST_TASK_SECONDS: f64 = 0.1;
const SHORTEST_TASK_SECONDS: f64 = 0.005;
/// However slow the board, a task takes this many times as long as loading its code and history.
const TASK_PER_SETUP: f64 = 16.0;
/// A board turns to another job only between blocks.
const BLOCK_SECONDS: f64 = 0.025;

impl Speed {
    /// The time that one pass takes for each step.
    pub fn step_seconds(self, pass: &RowPass) -> f64 {
        pass.step_seconds(self.clock_hz, self.baud)
    }

    /// The time to load a pass's code and history into a board that was running something else.
    pub fn setup_seconds(self, pass: &RowPass) -> f64 {
        pass.load_seconds(self.baud) + pass.history_seconds(self.baud)
    }

    fn plan_step_seconds(self, plan: &RowPlan) -> f64 {
        plan.passes().iter().map(|pass| self.step_seconds(pass)).sum()
    }

    /// Divides `steps` into equal parts, so that the last is not a very short one. A part is whole
    /// batches, after which the board can carry on without its history being sent again.
    fn part(self, steps: usize, parts: f64) -> usize {
        let parts = (parts as usize).max(1);
        steps.div_ceil(parts).next_multiple_of(self.capabilities.limits.lanes as usize).min(steps)
    }
}

/// How many of the task's steps a board of this speed should take now.
pub(crate) fn task_steps(shared: &Shared, task: &Task, plan: &RowPlan, speed: Speed) -> usize {
    let setup = match plan.passes() {
        // Its code stays in the board from one task to the next.
        [only] => only.history_seconds(speed.baud),
        passes => passes.iter().map(|pass| speed.setup_seconds(pass)).sum(),
    };
    let mut seconds = LONGEST_TASK_SECONDS;
    let boards = shared.pool.speeds();
    if boards.len() > 1 {
        // Half of the time that the pool needs for what is queued: tasks shrink towards a job's end.
        let rate = |board: Speed| {
            task.filter().plan(board.capabilities).map_or(0.0, |plan| 1.0 / board.plan_step_seconds(&plan))
        };
        let backlog = task.steps() + shared.queue.backlog(task.job.id, Task::steps);
        let half = backlog as f64 / boards.into_iter().map(rate).sum::<f64>() / 2.0;
        seconds = half.clamp(SHORTEST_TASK_SECONDS, seconds);
    }
    let whole_seconds = task.steps() as f64 * speed.plan_step_seconds(plan);
    speed.part(task.steps(), (whole_seconds / seconds.max(TASK_PER_SETUP * setup)).round())
}

/// How many of the steps that a pass has left its next block should cover.
pub(crate) fn block_steps(pass: &RowPass, steps_left: usize, speed: Speed) -> usize {
    speed.part(steps_left, (steps_left as f64 * speed.step_seconds(pass) / BLOCK_SECONDS).ceil())
}
