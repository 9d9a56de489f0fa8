//! How much of a job a board takes at once, and when it leaves the job to others.
//!
//! A long task wastes less time on loading code and history. A short one gives results sooner, and lets
//! the boards of a pool finish together. Results are delivered in order, so a slow board takes only what it
//! can finish before the faster ones run out of work. Adding a board to a pool then never delays a job.

use std::collections::VecDeque;

use crate::plan::{Pace, Plan, Speed};
use crate::pool::{Pool, Slot};
use crate::task::Task;

const LONGEST_TASK_SECONDS: f64 = 0.1;
const SHORTEST_TASK_SECONDS: f64 = 0.005;
/// A task should take this many times as long as loading its code and history.
const TASK_PER_SETUP: f64 = 16.0;
/// Another board counts as faster if it takes less than this share of the time.
const CLEARLY_FASTER: f64 = 0.98;
/// Shorter tasks cost a board time, so it shortens them only for a pool this many times as fast as itself.
const WORTHWHILE_POOL: f64 = 1.2;
/// A slow board uses this share of the time that it has, in case an estimate is wrong or its link is noisy.
const SAFE_SHARE: f64 = 0.75;
/// A backlog of more tasks than this is long enough for any purpose.
const BACKLOG_HORIZON: usize = 128;

/// The first steps of a task, and how the board that takes them runs them.
pub(crate) struct Share {
    pub steps: usize,
    pub plan: Plan,
}

/// A board that is up and can run the task in question.
#[derive(Clone)]
struct Able {
    speed: Speed,
    pace: Pace,
    busy_seconds: f64,
}

/// What the board in `slot` should take of the first of a job's waiting tasks.
pub(crate) fn share(pool: &Pool, slot: &Slot, waiting: &VecDeque<Task>) -> Option<Share> {
    let filter = waiting.front()?.filter();
    let able = |slot: &Slot| {
        let speed = slot.speed()?;
        Some(Able { pace: filter.pace(&speed)?, speed, busy_seconds: slot.busy_seconds() })
    };
    let (own, slots) = (able(slot)?, pool.slots());
    let all: Vec<Able> = slots.iter().filter_map(|slot| able(slot)).collect();
    if !slot.is_idle() {
        let idle = slots.iter().filter(|slot| slot.is_idle()).filter_map(|slot| able(slot));
        if idle.filter_map(|idle| steps(&idle, &all, waiting)).count() >= waiting.len() {
            return None;
        }
    }
    Some(Share { steps: steps(&own, &all, waiting)?, plan: filter.plan(&own.speed.machine)?.ok()? })
}

fn steps(own: &Able, all: &[Able], waiting: &VecDeque<Task>) -> Option<usize> {
    let (whole, pace) = (waiting.front()?.steps(), own.pace);
    let mut seconds = LONGEST_TASK_SECONDS;
    if all.iter().map(|board| pace.step / board.pace.step).sum::<f64>() > WORTHWHILE_POOL {
        // Tasks shrink towards a job's end.
        seconds = (backlog_seconds(all, waiting) / 2.0).clamp(SHORTEST_TASK_SECONDS, seconds);
    }
    let parts = whole as f64 * pace.step / seconds.max(TASK_PER_SETUP * pace.setup);
    let usual = own.speed.part(whole, parts.round());

    let is_faster = |board: &&Able| board.pace.seconds(whole) < CLEARLY_FASTER * pace.seconds(whole);
    let faster: Vec<Able> = all.iter().filter(is_faster).cloned().collect();
    if faster.is_empty() {
        return Some(usual);
    }
    let soonest_free = faster.iter().map(|board| board.busy_seconds).fold(f64::INFINITY, f64::min);
    let until_they_finish =
        soonest_free + backlog_seconds(&[&faster[..], std::slice::from_ref(own)].concat(), waiting);
    let spare_seconds = SAFE_SHARE * until_they_finish - own.busy_seconds - pace.seconds(0);
    let steps = usual.min((spare_seconds / pace.step) as usize / own.speed.batch() * own.speed.batch());
    // A faster board that skips these steps must be sent its history again.
    faster.iter().all(|board| steps as f64 * board.pace.step > 2.0 * board.pace.setup).then_some(steps)
}

/// The time that these boards together need for a job's waiting tasks.
fn backlog_seconds(boards: &[Able], waiting: &VecDeque<Task>) -> f64 {
    let seconds = |task: &Task| {
        let paces = boards.iter().filter_map(|board| task.filter().pace(&board.speed));
        task.steps() as f64 / paces.map(|pace| 1.0 / pace.step).sum::<f64>()
    };
    waiting.iter().take(BACKLOG_HORIZON).map(seconds).filter(|seconds| seconds.is_finite()).sum()
}
