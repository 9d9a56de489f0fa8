//! Feeds tasks to a connected board, and passes on only the results that check.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use blmac_api::FailureKind;
use blmac_driver::{Board, Error};
use tokio::time::{Instant, sleep};

use crate::check;
use crate::pool::Slot;
use crate::queue::{Favour, Turn};
use crate::shared::Shared;
use crate::sizing::{self, Share};
use crate::started::{BlockNote, StartedTask, Verdict};
use crate::task::{Report, Task};

/// With this many blocks queued, one is always being sent while the last of another comes back.
const BLOCKS_QUEUED: usize = 2;
/// Short blocks are queued further, until they cover the link's round trip or reach the cap.
const SECONDS_QUEUED: f64 = 0.016;
const MAX_BLOCKS_QUEUED: usize = 32;
/// A board stays with one job until that is ahead by this many times what a change would cost.
const FAVOUR_PER_SETUP: f64 = 8.0;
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
    slot: &'a Arc<Slot>,
    board: Board,
    /// By a number that counts up. At most one task of each job has blocks still to submit.
    started: BTreeMap<u64, StartedTask>,
    last_number: u64,
    /// The blocks that the driver holds, each with its task's number.
    queued: VecDeque<(u64, BlockNote)>,
    favour: Favour,
    step_downs: u64,
    slowed_at: Option<Instant>,
}

impl<'a> Session<'a> {
    pub fn new(shared: &'a Shared, slot: &'a Arc<Slot>, board: Board) -> Self {
        let mut session = Self {
            shared,
            slot,
            board,
            started: BTreeMap::new(),
            last_number: 0,
            queued: VecDeque::new(),
            favour: Favour::default(),
            step_downs: 0,
            slowed_at: None,
        };
        session.publish();
        session
    }

    /// Runs tasks until the board should stop taking them. Unfinished ones go back to the queue.
    pub async fn serve(&mut self) -> Result<Ending, Error> {
        let ending = self.run_tasks().await;
        self.publish();
        if let Err(error) = &ending {
            let failed = self.queued.front().and_then(|(number, _)| self.started.remove(number));
            self.start_over(failed.map(|started| started.task), &error.to_string());
        }
        ending
    }

    /// Whether a quarantined board now gives right results.
    pub async fn passes_test(&mut self) -> Result<bool, Error> {
        let passed = check::retest(&mut self.board, self.slot).await;
        self.publish();
        passed
    }

    async fn run_tasks(&mut self) -> Result<Ending, Error> {
        let queue = &self.shared.queue;
        let mut strikes = 0;
        loop {
            self.submit_blocks()?;
            let share = self.share();
            if let Some((&number, started)) = self.started.iter_mut().find(|(_, task)| task.is_finished()) {
                started.await_expected().await;
                match self.started.remove(&number).expect("it was just found").check(self.slot) {
                    Verdict::Right => strikes = 0,
                    Verdict::Wrong(task) => {
                        self.start_over(Some(task), "wrong results");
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
                    (task, share) = self.slot.while_idle(queue.take(Favour::default(), share)) => {
                        self.start(task, share)?;
                    }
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
                    (task, share) = queue.take(self.favour, share), if self.has_room() => self.start(task, share)?,
                    answer = self.board.next() => self.take_answer(&answer?.unwrap_or_default()),
                }
            }
            self.publish();
        }
    }

    /// Decides how much of a job's next task this board should take.
    fn share(&self) -> impl Fn(&VecDeque<Task>) -> Option<Share> + use<'a> {
        let (pool, slot) = (&self.shared.pool, self.slot);
        move |waiting| sizing::share(pool, slot, waiting)
    }

    fn has_room(&self) -> bool {
        let (blocks, seconds) =
            (self.queued.len(), self.queued.iter().skip(1).map(|(_, note)| note.seconds).sum::<f64>());
        blocks < BLOCKS_QUEUED || (seconds < SECONDS_QUEUED && blocks < MAX_BLOCKS_QUEUED)
    }

    /// Fills the driver's queue, giving each block to the job whose turn it is.
    fn submit_blocks(&mut self) -> Result<(), Error> {
        while self.has_room() {
            let unfinished = self.started.iter().filter(|(_, started)| started.has_more_blocks());
            let (numbers, jobs): (Vec<u64>, Vec<u64>) =
                unfinished.map(|(&number, started)| (number, started.task.job.id)).unzip();
            match self.shared.queue.next_turn(&jobs, self.favour, self.share()) {
                Some(Turn::Start(task, share)) => self.start(task, share)?,
                Some(Turn::Continue(job)) => {
                    let place =
                        jobs.iter().position(|&own| own == job).expect("the turn is of a started job");
                    self.submit_block(numbers[place])?;
                }
                None => break,
            }
        }
        Ok(())
    }

    /// Takes the board's share of `task`, and submits its first block.
    fn start(&mut self, mut task: Task, Share { steps, plan }: Share) -> Result<(), Error> {
        if let Some(rest) = task.split_off(steps) {
            self.shared.queue.put_back(task.job.id, rest);
        }
        self.last_number += 1;
        self.started.insert(self.last_number, StartedTask::new(task, plan));
        self.submit_block(self.last_number)
    }

    fn submit_block(&mut self, number: u64) -> Result<(), Error> {
        let started = self.started.get_mut(&number).expect("the task was started");
        let (mut note, submitted) = started.submit_block(&mut self.board);
        let job = started.task.job.id;
        if note.starts_pass || job != self.favour.job {
            note.seconds += note.setup_seconds;
        }
        self.shared.queue.charge(job, note.seconds);
        self.favour = Favour { job, seconds: FAVOUR_PER_SETUP * note.setup_seconds };
        self.slot.set_busy_seconds(self.slot.busy_seconds() + note.seconds);
        self.queued.push_back((number, note));
        submitted
    }

    fn take_answer(&mut self, answer: &[i64]) {
        let (number, note) = self.queued.pop_front().expect("an answer has a block");
        self.slot.set_busy_seconds(self.queued.iter().map(|(_, note)| note.seconds).sum());
        self.started.get_mut(&number).expect("a task outlasts its blocks").take_answer(answer, note);
    }

    /// Returns `failed` and every other started task to the queue, and makes the board load its image afresh.
    fn start_over(&mut self, failed: Option<Task>, cause: &str) {
        self.board.clear();
        self.board.forget_image();
        self.queued.clear();
        self.slot.set_busy_seconds(0.0);
        self.put_back_started();
        let Some(mut failed) = failed else { return };
        failed.failures += 1;
        if failed.failures < MAX_TASK_FAILURES {
            return self.shared.queue.put_back(failed.job.id, failed);
        }
        failed.job.report(Report::Failed(FailureKind::NoBoard.because(format!(
            "one task failed {MAX_TASK_FAILURES} times, last on {} ({cause}); see blmacd's log, \
             and try the board with `blmac-ctl selftest`",
            self.slot.label()
        ))));
    }

    fn put_back_started(&mut self) {
        while let Some((_, StartedTask { task, .. })) = self.started.pop_last() {
            self.shared.queue.put_back(task.job.id, task);
        }
    }

    fn publish(&mut self) {
        let stats = self.board.stats();
        if std::mem::replace(&mut self.step_downs, stats.step_downs) < stats.step_downs {
            self.slowed_at = Some(Instant::now());
        }
        self.slot.update(stats, self.board.baud());
    }
}

impl Drop for Session<'_> {
    /// A board that is removed from the pool leaves its tasks to the others. After a panic they fail instead.
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.put_back_started();
        }
    }
}
