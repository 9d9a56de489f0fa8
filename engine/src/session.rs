//! Feeds tasks to a connected board, and passes on only the results that check.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use blmac_driver::{Board, Error, Stats};
use blmac_model::{Combiner, Plan, Results};
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{Instant, sleep};

use crate::check::{self, Trial};
use crate::pool::{Slot, Speed};
use crate::shared::Shared;
use crate::sizing;
use crate::task::{Checked, Report, Task};
use blmac_api::FailureKind;

/// With this many blocks queued, one is always being sent while the last of another comes back.
const BLOCKS_QUEUED: usize = 2;
/// Short blocks are queued further, until they cover the link's round trip or reach the cap.
const SECONDS_QUEUED: f64 = 0.016;
const MAX_BLOCKS_QUEUED: usize = 32;
/// An idle board is asked for its status this often, so that its loss shows before a job needs it.
const PROBE_INTERVAL: Duration = Duration::from_secs(1);
/// Wrong answers in a row, each after a reload, before a board is quarantined.
const STRIKES: u32 = 3;
/// A task that has been wrong or unanswered this often fails its job. It guards against a fault
/// that only this task shows, and that the re-test would miss for ever.
const MAX_TASK_FAILURES: u32 = 16;
/// A link that errors have slowed is tried at its full rate again after this long, when idle.
const SLOWED_FOR: Duration = Duration::from_secs(600);

pub(crate) enum Ending {
    StaysWrong,
    /// The link is slower than it once was, and a new one may do better.
    Slowed,
}

pub(crate) struct Session<'a> {
    shared: &'a Shared,
    /// The board's place in the pool.
    index: usize,
    board: Board,
    /// In the order of their blocks. Only the last can have blocks still to submit.
    runs: VecDeque<Run>,
    /// The estimated seconds of each block that the driver holds.
    queued: VecDeque<f64>,
    published: Stats,
    slowed_at: Option<Instant>,
}

/// A task on this board.
struct Run {
    task: Task,
    plan: Arc<Plan>,
    seconds: f64,
    window: Arc<Vec<i32>>,
    /// Worked out on another thread meanwhile, so that the wire does not wait for it.
    expected: JoinHandle<Results>,
    combiner: Combiner,
    submitted: usize,
    answered: usize,
}

enum Verdict {
    Right,
    Wrong(Task),
    /// The job ended part way through the task.
    Unwanted,
}

impl Run {
    fn has_more_blocks(&self) -> bool {
        self.submitted < self.plan.passes().len() && !self.task.work.has_ended()
    }
}

impl<'a> Session<'a> {
    pub fn new(shared: &'a Shared, index: usize, board: Board) -> Self {
        let (runs, queued) = (VecDeque::new(), VecDeque::new());
        let mut session =
            Self { shared, index, board, runs, queued, published: Stats::default(), slowed_at: None };
        session.publish();
        session
    }

    /// Runs tasks until the board should stop taking them. Unfinished ones go back to the queue.
    pub async fn work(&mut self) -> Result<Ending, Error> {
        let ending = self.run_tasks().await;
        self.publish();
        if let Err(error) = &ending
            && let Some(oldest) = self.runs.pop_front()
        {
            self.start_over(oldest.task, &error.to_string());
        }
        ending
    }

    /// Whether a quarantined board now gives right results.
    pub async fn passes_test(&mut self) -> Result<bool, Error> {
        let slot = self.slot();
        let passed = check::retest(&mut self.board, slot).await;
        self.publish();
        passed
    }

    async fn run_tasks(&mut self) -> Result<Ending, Error> {
        let queue = &self.shared.queue;
        let mut strikes = 0;
        loop {
            self.submit_blocks()?;
            if let Some(run) =
                self.runs.pop_front_if(|run| run.answered == run.submitted && !run.has_more_blocks())
            {
                match self.check(run).await {
                    Verdict::Right => strikes = 0,
                    Verdict::Wrong(task) => {
                        self.start_over(task, "wrong results");
                        strikes += 1;
                        if strikes == STRIKES {
                            return Ok(Ending::StaysWrong);
                        }
                    }
                    Verdict::Unwanted => {}
                }
            } else if self.queued.is_empty() {
                tokio::select! {
                    biased;
                    task = queue.take() => self.begin(task),
                    () = sleep(PROBE_INTERVAL) => {
                        self.board.status().await?;
                        if self.slowed_at.is_some_and(|since| since.elapsed() >= SLOWED_FOR) {
                            return Ok(Ending::Slowed);
                        }
                    }
                }
            } else {
                tokio::select! {
                    biased;
                    task = queue.take_spare(), if self.has_room() => self.begin(task),
                    answer = self.board.next() => self.take_answer(&answer?.unwrap_or_default()),
                }
            }
            self.publish();
        }
    }

    fn slot(&self) -> &'a Slot {
        &self.shared.pool.slots[self.index]
    }

    fn has_room(&self) -> bool {
        let (blocks, seconds) = (self.queued.len(), self.queued.iter().skip(1).sum::<f64>());
        blocks < BLOCKS_QUEUED || (seconds < SECONDS_QUEUED && blocks < MAX_BLOCKS_QUEUED)
    }

    fn begin(&mut self, mut task: Task) {
        let plan = match task.work.plan(self.board.limits()) {
            Ok(plan) => plan,
            Err(error) => {
                let message = format!("{} cannot run the filter: {error}", self.slot().name);
                return task.work.report(Report::Failed(FailureKind::Invalid.because(message)));
            }
        };
        let (queue, work) = (&self.shared.queue, task.work.clone());
        let speed = Speed {
            limits: self.board.limits(),
            clock_hz: self.board.identity().clock_hz,
            baud: self.board.baud(),
        };
        let seconds_each = sizing::seconds_per_output(&task, &plan, speed);
        if let Some(rest) = task.split_off(sizing::outputs_to_take(self.shared, &task, &plan, seconds_each)) {
            queue.put_back(work.job, rest);
        }
        let window = Arc::new(task.stretch.window(task.channel, task.outputs.clone()));
        let seconds = seconds_each * window.len().div_ceil(work.filter.decimate() as usize) as f64;
        queue.charge(work.job, (seconds * 1e9) as u64);
        let (combiner, samples) = (plan.combiner(window.len()), window.clone());
        let expected = spawn_blocking(move || work.reference.run(&samples));
        self.runs.push_back(Run {
            task,
            plan,
            seconds,
            window,
            expected,
            combiner,
            submitted: 0,
            answered: 0,
        });
    }

    /// A plan can have hundreds of passes, so their blocks are made only as there is room.
    fn submit_blocks(&mut self) -> Result<(), Error> {
        while self.has_room()
            && let Some(run) = self.runs.back_mut().filter(|run| run.has_more_blocks())
        {
            let block = run.plan.blocks(&run.window).nth(run.submitted).expect("a plan has a block a pass");
            self.queued.push_back(run.seconds / run.plan.passes().len() as f64);
            run.submitted += 1;
            self.board.submit(block)?;
        }
        Ok(())
    }

    fn take_answer(&mut self, answer: &[i64]) {
        self.queued.pop_front();
        let run = &mut self.runs[0];
        run.answered += 1;
        // An answer of the wrong length leaves the combiner incomplete, which fails the check.
        let _ = run.combiner.add(answer);
    }

    /// The only way from a board to a job.
    async fn check(&mut self, run: Run) -> Verdict {
        let Run { task, plan, window, combiner, expected, answered, .. } = run;
        let work = &task.work;
        if answered < plan.passes().len() {
            return Verdict::Unwanted;
        }
        let Ok(expected) = expected.await else {
            work.report(Report::Failed(FailureKind::Internal.because("the results could not be checked")));
            return Verdict::Unwanted;
        };
        let results = combiner.finish().unwrap_or_default();
        let trial =
            Trial { job: Some(work.job), filter: &work.filter, options: work.options, window: &window };
        if !trial.agrees(self.slot(), &results, &expected.values) {
            work.report(Report::Mismatch);
            return Verdict::Wrong(task);
        }
        work.report(Report::Checked(Checked {
            position: task.origin + task.outputs.start as u64,
            channel: task.channel,
            board: self.index,
            results,
            clipped: expected.clipped,
            plan,
        }));
        Verdict::Right
    }

    /// Returns `failed` and every later task to the queue, and makes the board load its image afresh.
    fn start_over(&mut self, mut failed: Task, cause: &str) {
        self.board.clear();
        self.board.forget_image();
        self.queued.clear();
        for Run { task, .. } in self.runs.drain(..).rev() {
            self.shared.queue.put_back(task.work.job, task);
        }
        failed.failures += 1;
        if failed.failures < MAX_TASK_FAILURES {
            return self.shared.queue.put_back(failed.work.job, failed);
        }
        failed.work.report(Report::Failed(FailureKind::NoBoard.because(format!(
            "one block failed {MAX_TASK_FAILURES} times, last on {} ({cause}); see blmacd's log, \
             and try the board with `blmac-ctl selftest`",
            self.slot().name
        ))));
    }

    fn publish(&mut self) {
        let (slot, stats) = (self.slot(), self.board.stats());
        if stats.step_downs > self.published.step_downs {
            self.slowed_at = Some(Instant::now());
        }
        slot.metrics.add_stats(&self.published, &stats);
        slot.set_baud(self.board.baud());
        self.published = stats;
    }
}
