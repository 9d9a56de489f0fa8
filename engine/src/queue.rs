//! Tasks waiting for a board, shared fairly between jobs.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use prometheus::IntGauge;
use tokio::sync::Notify;

use crate::sync::lock;

/// A backlog of more tasks than this is long enough for any purpose.
const BACKLOG_HORIZON: usize = 256;

/// Start-time fair queueing: the next task is that of the job which has had least of the boards.
pub(crate) struct Queue<T> {
    state: Mutex<State<T>>,
    arrivals: Notify,
    idle_boards: AtomicUsize,
    depth: IntGauge,
}

struct State<T> {
    lines: BTreeMap<u64, Line<T>>,
    /// How much the job last served had had. A job that was away starts from here, so that it
    /// cannot save up turns.
    clock: u64,
}

struct Line<T> {
    tasks: VecDeque<T>,
    served: u64,
}

impl<T> Queue<T> {
    pub fn new(depth: IntGauge) -> Self {
        let state = Mutex::new(State { lines: BTreeMap::new(), clock: 0 });
        Self { state, arrivals: Notify::new(), idle_boards: AtomicUsize::new(0), depth }
    }

    pub fn open(&self, job: u64) {
        lock(&self.state).lines.insert(job, Line { tasks: VecDeque::new(), served: 0 });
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
        line.served = line.served.max(state.clock);
        self.depth.add((line.tasks.len() - before) as i64);
        self.arrivals.notify_waiters();
    }

    pub fn jobs(&self) -> usize {
        lock(&self.state).lines.len()
    }

    /// The total size of a job's waiting tasks.
    pub fn backlog(&self, job: u64, size: impl Fn(&T) -> usize) -> usize {
        let state = lock(&self.state);
        state.lines.get(&job).map_or(0, |line| line.tasks.iter().take(BACKLOG_HORIZON).map(size).sum())
    }

    /// Records what a task that was taken will cost its board.
    pub fn charge(&self, job: u64, cost: u64) {
        if let Some(line) = lock(&self.state).lines.get_mut(&job) {
            line.served += cost;
        }
    }

    /// Waits for a task that no idle board wants, for a board that has work already. It is cancel-safe.
    pub async fn take_spare(&self) -> T {
        self.take_when(|| self.depth.get() > self.idle_boards.load(Ordering::Relaxed) as i64).await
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
        self.take_when(|| true).await
    }

    async fn take_when(&self, allowed: impl Fn() -> bool) -> T {
        loop {
            let arrival = self.arrivals.notified();
            match allowed().then(|| self.pop()).flatten() {
                Some(task) => return task,
                None => arrival.await,
            }
        }
    }

    fn pop(&self) -> Option<T> {
        let state = &mut *lock(&self.state);
        let line =
            state.lines.values_mut().filter(|line| !line.tasks.is_empty()).min_by_key(|line| line.served)?;
        state.clock = state.clock.max(line.served);
        self.depth.dec();
        line.tasks.pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_get_equal_shares_however_costly_and_however_late() {
        let queue = Queue::new(IntGauge::new("depth", "depth").unwrap());
        let serve = |turns| -> Vec<u64> {
            let take = |_| queue.pop().inspect(|&job| queue.charge(job, if job == 1 { 3 } else { 1 }));
            (0..turns).filter_map(take).collect()
        };
        queue.open(1);
        queue.push(1, [1; 100].into_iter());
        assert_eq!(serve(20), [1; 20]);
        queue.open(2);
        queue.push(2, [2; 100].into_iter());
        assert_eq!(serve(8), [2, 2, 2, 1, 2, 2, 2, 1]);
        queue.close(2);
        queue.put_back(2, 2);
        assert_eq!(serve(200).len(), 78);
        assert_eq!(queue.depth.get(), 0);
    }
}
