//! Tasks waiting for a board, shared fairly between jobs.

use std::collections::{BTreeMap, VecDeque};

use parking_lot::Mutex;
use prometheus::IntGauge;
use tokio::sync::Notify;

/// A job that is new, or was away, is taken to be this far behind the others, so that a short one runs
/// to its end at once.
const HEAD_START_SECONDS: f64 = 0.25;
/// The most that a board may favour the job it is running. It is less than the head start, so a new job
/// is never kept waiting.
const MAX_FAVOUR_SECONDS: f64 = 0.2;

/// Start-time fair queueing: the next turn is that of the job which has had least of the boards.
pub(crate) struct Queue<T> {
    state: Mutex<State<T>>,
    changes: Notify,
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
pub(crate) enum Turn<T, S> {
    /// The task of this job that it has started.
    Continue(u64),
    /// This share of a new task.
    Start(T, S),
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
        Self { state, changes: Notify::new(), depth }
    }

    pub fn open(&self, job: u64) {
        self.state.lock().lines.insert(job, Line { tasks: VecDeque::new(), served: f64::MIN });
    }

    /// Drops the job's tasks, and any that are put back later.
    pub fn close(&self, job: u64) {
        if let Some(line) = self.state.lock().lines.remove(&job) {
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
        let state = &mut *self.state.lock();
        let Some(line) = state.lines.get_mut(&job) else { return };
        let before = line.tasks.len();
        add(&mut line.tasks);
        line.served = line.served.max(state.clock - HEAD_START_SECONDS);
        self.depth.add((line.tasks.len() - before) as i64);
        self.wake();
    }

    /// Records what a block will cost its board.
    pub fn charge(&self, job: u64, seconds: f64) {
        let state = &mut *self.state.lock();
        if let Some(line) = state.lines.get_mut(&job) {
            line.served += seconds;
        }
        // Without this, a run of short jobs would each start ahead of a long one, for ever.
        if state.lines.len() > 1 {
            state.clock += seconds / state.lines.len() as f64;
        }
    }

    /// Makes waiting boards look again, because what they may take has changed.
    pub fn wake(&self) {
        self.changes.notify_waiters();
    }

    /// Waits for a task to start. It is cancel-safe.
    pub async fn take<S>(&self, favour: Favour, share: impl Fn(&VecDeque<T>) -> Option<S>) -> (T, S) {
        loop {
            let change = self.changes.notified();
            match self.next_turn(&[], favour, &share) {
                Some(Turn::Start(task, share)) => return (task, share),
                _ => change.await,
            }
        }
    }

    /// The next turn for a board that has unfinished tasks of the jobs in `started`. `share` is shown a job's
    /// waiting tasks, and says how much of the first the board should take, if any.
    pub fn next_turn<S>(
        &self,
        started: &[u64],
        favour: Favour,
        share: impl Fn(&VecDeque<T>) -> Option<S>,
    ) -> Option<Turn<T, S>> {
        let state = &mut *self.state.lock();
        let favoured = |job| if job == favour.job { favour.seconds.min(MAX_FAVOUR_SECONDS) } else { 0.0 };
        let mut ranked: Vec<_> =
            state.lines.iter_mut().map(|(&job, line)| (line.served - favoured(job), job, line)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (rank, turn) = ranked.into_iter().find_map(|(rank, job, line)| {
            if started.contains(&job) {
                return Some((rank, Turn::Continue(job)));
            }
            let (share, task) = (share(&line.tasks)?, line.tasks.pop_front()?);
            self.depth.dec();
            self.wake();
            Some((rank, Turn::Start(task, share)))
        })?;
        state.clock = state.clock.max(rank);
        Some(turn)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each task is its job's number. Those of job 1 take 3/16 s, and all others 1/16 s.
    fn serve(queue: &Queue<u64>, turns: usize) -> Vec<u64> {
        let take = |_| {
            let Turn::Start(job, ()) = queue.next_turn(&[], Favour::default(), |_| Some(()))? else {
                return None;
            };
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
        assert!(matches!(queue.next_turn(&[1], favour, |_| Some(())), Some(Turn::Continue(1))));
        queue.open(2);
        queue.push(2, [2].into_iter());
        assert!(matches!(queue.next_turn(&[1], favour, |_| Some(())), Some(Turn::Start(2, ()))));
    }
}
