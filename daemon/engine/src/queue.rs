//! Tasks waiting for a board, shared fairly between jobs.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use prometheus::IntGauge;
use tokio::sync::Notify;

use crate::sync::lock;

/// A backlog of more tasks than this is long enough for any purpose.
const BACKLOG_HORIZON: usize = 256;

/// A job that is new, or was away, is taken to be this far behind the others, so that a short one runs
/// to its end at once.
const HEAD_START_SECONDS: f64 = 0.25;
/// The most that a board may favour the job it is running. It is less than the head start, so a new job
/// is never kept waiting.
const MAX_FAVOUR_SECONDS: f64 = 0.2;

/// Start-time fair queueing: the next turn is that of the job which has had least of the boards.
pub(crate) struct Queue<T> {
    state: Mutex<State<T>>,
    arrivals: Notify,
    idle_boards: AtomicUsize,
    depth: IntGauge,
}

struct State<T> {
    lines: BTreeMap<u64, Line<T>>,
    /// The seconds that a job has had if it was always busy and got its fair share.
    clock: f64,
}

struct Line<T> {
    tasks: VecDeque<T>,
    served: f64,
}

/// What a board should make its next block from.
pub(crate) enum Turn<T> {
    /// The task of this job that it has started.
    Continue(u64),
    Start(T),
}

/// The job whose code and history a board holds, and how far ahead it may get before a change is worth
/// the reloading.
#[derive(Clone, Copy, Default)]
pub(crate) struct Favour {
    pub job: u64,
    pub seconds: f64,
}

impl<T> Queue<T> {
    pub fn new(depth: IntGauge) -> Self {
        let state = Mutex::new(State { lines: BTreeMap::new(), clock: 0.0 });
        Self { state, arrivals: Notify::new(), idle_boards: AtomicUsize::new(0), depth }
    }

    pub fn open(&self, job: u64) {
        lock(&self.state).lines.insert(job, Line { tasks: VecDeque::new(), served: f64::MIN });
    }

    /// Drops the job's tasks, and any that are put back later.
    pub fn close(&self, job: u64) {
        if let Some(line) = lock(&self.state).lines.remove(&job) {
            self.depth.sub(line.tasks.len() as i64);
        }
    }

    pub fn push(&self, job: u64, tasks: impl Iterator<Item = T>) {
        self.add(job, |line| line.extend(tasks));
    }

    /// Returns a task that a board did not finish to the head of its job's line.
    pub fn put_back(&self, job: u64, task: T) {
        self.add(job, |line| line.push_front(task));
    }

    fn add(&self, job: u64, add: impl FnOnce(&mut VecDeque<T>)) {
        let state = &mut *lock(&self.state);
        let Some(line) = state.lines.get_mut(&job) else { return };
        let before = line.tasks.len();
        add(&mut line.tasks);
        line.served = line.served.max(state.clock - HEAD_START_SECONDS);
        self.depth.add((line.tasks.len() - before) as i64);
        self.arrivals.notify_waiters();
    }

    /// The total size of a job's waiting tasks.
    pub fn backlog(&self, job: u64, size: impl Fn(&T) -> usize) -> usize {
        let state = lock(&self.state);
        state.lines.get(&job).map_or(0, |line| line.tasks.iter().take(BACKLOG_HORIZON).map(size).sum())
    }

    /// Records what a block will cost its board.
    pub fn charge(&self, job: u64, seconds: f64) {
        let state = &mut *lock(&self.state);
        if let Some(line) = state.lines.get_mut(&job) {
            line.served += seconds;
        }
        // Without this, a run of short jobs would each start ahead of a long one, for ever.
        if state.lines.len() > 1 {
            state.clock += seconds / state.lines.len() as f64;
        }
    }

    /// The next turn for a board that has unfinished tasks of the jobs in `started`.
    pub fn next_turn(&self, started: &[u64], favour: Favour) -> Option<Turn<T>> {
        self.choose(started, favour, self.has_spare())
    }

    /// Waits for a task that no idle board wants, for a board that has blocks queued. It is cancel-safe.
    pub async fn take_spare(&self, favour: Favour) -> T {
        self.take_when(favour, || self.has_spare()).await
    }

    /// Waits for a task for an idle board. It is cancel-safe.
    pub async fn take(&self) -> T {
        struct Idle<'a>(&'a AtomicUsize);
        impl Drop for Idle<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, Ordering::Relaxed);
            }
        }
        self.idle_boards.fetch_add(1, Ordering::Relaxed);
        let _idle = Idle(&self.idle_boards);
        self.take_when(Favour::default(), || true).await
    }

    fn has_spare(&self) -> bool {
        self.depth.get() > self.idle_boards.load(Ordering::Relaxed) as i64
    }

    async fn take_when(&self, favour: Favour, allowed: impl Fn() -> bool) -> T {
        loop {
            let arrival = self.arrivals.notified();
            match self.choose(&[], favour, allowed()) {
                Some(Turn::Start(task)) => return task,
                _ => arrival.await,
            }
        }
    }

    fn choose(&self, started: &[u64], favour: Favour, may_start: bool) -> Option<Turn<T>> {
        let state = &mut *lock(&self.state);
        let rank = |job: u64, line: &Line<T>| {
            line.served - if job == favour.job { favour.seconds.min(MAX_FAVOUR_SECONDS) } else { 0.0 }
        };
        let (&job, line) = (state.lines.iter_mut())
            .filter(|(job, line)| started.contains(job) || (may_start && !line.tasks.is_empty()))
            .min_by(|a, b| rank(*a.0, a.1).total_cmp(&rank(*b.0, b.1)))?;
        state.clock = state.clock.max(rank(job, line));
        if started.contains(&job) {
            return Some(Turn::Continue(job));
        }
        self.depth.dec();
        line.tasks.pop_front().map(Turn::Start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each task is its job's number. Those of job 1 take 3/16 s, and all others 1/16 s.
    fn serve(queue: &Queue<u64>, turns: usize) -> Vec<u64> {
        let take = |_| {
            let Turn::Start(job) = queue.next_turn(&[], Favour::default())? else { return None };
            queue.charge(job, if job == 1 { 0.1875 } else { 0.0625 });
            Some(job)
        };
        (0..turns).filter_map(take).collect()
    }

    fn with_a_long_job() -> Queue<u64> {
        let queue = Queue::new(IntGauge::new("depth", "depth").unwrap());
        queue.open(1);
        queue.push(1, [1; 100].into_iter());
        assert_eq!(serve(&queue, 20), [1; 20]);
        queue
    }

    #[test]
    fn after_a_head_start_jobs_get_equal_shares_however_costly() {
        let queue = with_a_long_job();
        queue.open(2);
        queue.push(2, [2; 100].into_iter());
        assert_eq!(serve(&queue, 7), [2; 7]);
        assert_eq!(serve(&queue, 8), [1, 2, 2, 2, 1, 2, 2, 2]);
        queue.close(2);
        queue.put_back(2, 2);
        assert_eq!(serve(&queue, 200).len(), 78);
        assert_eq!(queue.depth.get(), 0);
    }

    #[test]
    fn short_jobs_one_after_another_do_not_starve_a_long_one() {
        let queue = with_a_long_job();
        let mut long_turns = 0;
        for job in 2..62 {
            queue.open(job);
            queue.push(job, [job].into_iter());
            while serve(&queue, 1) == [1] {
                long_turns += 1;
            }
            queue.close(job);
        }
        assert!((12..=20).contains(&long_turns), "{long_turns}");
    }

    #[test]
    fn a_new_job_interrupts_a_started_task_however_favoured() {
        let queue = with_a_long_job();
        let favour = Favour { job: 1, seconds: 100.0 };
        assert!(matches!(queue.next_turn(&[1], favour), Some(Turn::Continue(1))));
        queue.open(2);
        queue.push(2, [2].into_iter());
        assert!(matches!(queue.next_turn(&[1], favour), Some(Turn::Start(2))));
    }
}
