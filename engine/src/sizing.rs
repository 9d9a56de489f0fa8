//! How much of a job a board takes at once.
//!
//! A long block wastes less on its history. A short one lets other jobs in sooner, and lets the boards
//! of a pool finish together. Blocks are measured in estimated seconds, so that a slow board holds up
//! the results no longer than a fast one.

use blmac_model::Plan;

use crate::pool::Speed;
use crate::shared::Shared;
use crate::task::Task;

/// For a job that has the pool to itself.
const LONGEST_SECONDS: f64 = 0.1;
const LONGEST_SHARED_SECONDS: f64 = 0.025;
const SHORTEST_SECONDS: f64 = 0.005;
/// However slow the board, a block is this many times as long as what is sent ahead of it.
const SAMPLES_PER_OVERHEAD: usize = 16;

/// The estimated time for each result.
pub(crate) fn seconds_per_output(task: &Task, plan: &Plan, speed: Speed) -> f64 {
    f64::from(task.work.filter.decimate()) / plan.rate(speed.clock_hz, speed.baud).samples_per_second
}

/// How many of the task's results a board should take now, if each costs it `seconds_each`.
pub(crate) fn outputs_to_take(shared: &Shared, task: &Task, plan: &Plan, seconds_each: f64) -> usize {
    let (work, outputs) = (&task.work, task.outputs.len());
    let fewest = (SAMPLES_PER_OVERHEAD * overhead(plan)).div_ceil(work.filter.decimate() as usize);
    if outputs <= fewest {
        return outputs;
    }
    let mut seconds = if shared.queue.jobs() > 1 { LONGEST_SHARED_SECONDS } else { LONGEST_SECONDS };
    let boards = shared.pool.speeds();
    if boards.len() > 1 {
        // Half of the time that the pool needs for what is queued: blocks shrink towards a job's end.
        let rate = |speed: Speed| {
            work.plan(speed.limits).map_or(0.0, |plan| 1.0 / seconds_per_output(task, &plan, speed))
        };
        let backlog = outputs + shared.queue.backlog(work.job, |task| task.outputs.len());
        let half = backlog as f64 / boards.into_iter().map(rate).sum::<f64>() / 2.0;
        seconds = half.clamp(SHORTEST_SECONDS, seconds);
    }
    let wanted = fewest.max((seconds / seconds_each) as usize);
    // Equal parts, so that no sliver is left over.
    outputs.div_ceil(((outputs + wanted / 2) / wanted).max(1))
}

/// The history of the longest pass, and its code if passes must take turns in the board's memory.
fn overhead(plan: &Plan) -> usize {
    let reloads = usize::from(plan.passes().len() > 1);
    let images = plan.passes().iter().map(|pass| pass.image());
    images.map(|image| image.taps() + reloads * image.words().len()).max().unwrap_or(1)
}
