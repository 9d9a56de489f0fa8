//! Which boards can run a job. It has the job's filters planned for each kind of board that comes up.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use blmac_api::{BoardState, Failure, FailureKind};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::layout::StreamFilter;
use crate::plan::{Machine, Speed};
use crate::pool::Slot;
use crate::shared::Shared;
use crate::task::JobContext;

/// A job waits this long for all of its plans, so that it does not start on a slow board whose plan came first.
const PLANNING_GRACE: Duration = Duration::from_millis(50);
/// The wait for a board when every port is there and none can do the job: time enough for another
/// attempt or two.
const HOPELESS_WAIT: Duration = Duration::from_secs(5);

/// The pool as one job sees it.
#[derive(Clone, Copy)]
pub(crate) struct Boards {
    /// Boards that are up and have a plan, for the filter that has fewest.
    pub able: usize,
    /// Whether a plan is still being made.
    pub planning: bool,
    /// How long it is worth waiting while none is able.
    pub longest_wait: Duration,
    /// Whether every device is a quarantined core. A bug in its Verilog will not go away.
    pub only_faulty_cores: bool,
}

pub(crate) struct Prospects {
    shared: Arc<Shared>,
    job: Arc<JobContext>,
    pool_changes: watch::Receiver<()>,
    asked: HashSet<Machine>,
    /// Dropping it cancels the planning.
    planning: JoinSet<()>,
    /// `None` after a change.
    boards: Option<Boards>,
}

impl Prospects {
    pub async fn start(shared: Arc<Shared>, job: Arc<JobContext>) -> Self {
        let (pool_changes, planning) = (shared.pool.watch(), JoinSet::new());
        let mut new = Self { shared, job, pool_changes, asked: HashSet::new(), planning, boards: None };
        new.plan_for_new_boards();
        let _ = timeout(PLANNING_GRACE, async { while new.planning.join_next().await.is_some() {} }).await;
        new
    }

    /// Waits until `boards` may have a new answer. It is cancel-safe.
    pub async fn changed(&mut self) {
        tokio::select! {
            _ = self.pool_changes.changed() => self.plan_for_new_boards(),
            Some(_) = self.planning.join_next() => {}
        }
        self.boards = None;
        self.shared.queue.wake();
    }

    /// It fails if every device is a board that is up, and there is a filter that none of them can run.
    pub fn boards(&mut self) -> Result<Boards, Failure> {
        if let Some(boards) = self.boards {
            return Ok(boards);
        }
        let slots = self.shared.pool.slots();
        let speeds: Vec<Speed> = slots.iter().filter_map(|slot| slot.speed()).collect();
        let outcomes =
            |filter: &StreamFilter| speeds.iter().map(|board| filter.plan(&board.machine)).collect();
        let outcomes: Vec<Vec<_>> = self.job.layout.filters.iter().map(outcomes).collect();
        let able = outcomes.iter().map(|each| each.iter().flatten().flatten().count()).min().unwrap_or(0);
        let planning = outcomes.iter().flatten().any(Option::is_none);
        if able == 0 && !planning && !slots.is_empty() && speeds.len() == slots.len() {
            return Err(FailureKind::Invalid.because(self.no_board("no board can run this job").message));
        }
        let hopeless =
            slots.iter().filter(|slot| slot.is_misconfigured()).count() + speeds.len() == slots.len();
        let is_faulty_core = |slot: &Arc<Slot>| {
            slot.state() == BoardState::Quarantined && matches!(slot.machine(), Some(Machine::Core(_)))
        };
        let only_faulty_cores = !slots.is_empty() && slots.iter().all(is_faulty_core);
        let longest_wait = if hopeless || only_faulty_cores { HOPELESS_WAIT } else { Duration::MAX };
        Ok(*self.boards.insert(Boards { able, planning, longest_wait, only_faulty_cores }))
    }

    /// Waits for the plans, and estimates the pool's time for one sample of every channel. It is infinite if
    /// there is a stream that no board can run.
    pub async fn seconds_per_instant(&mut self) -> f64 {
        self.plan_for_new_boards();
        while self.planning.join_next().await.is_some() {}
        self.boards = None;
        let (layout, slots) = (&self.job.layout, self.shared.pool.slots());
        let mut filters = layout.streams.iter().map(|stream| &layout.filters[stream.filter]);
        let (mut seconds, mut instants) = (0.0, 1.0);
        for (_, streams) in &layout.stages {
            let steps = instants * streams[0].inputs.len() as f64 / streams[0].stride as f64;
            for filter in filters.by_ref().take(streams.len()) {
                let paces = slots.iter().filter_map(|slot| filter.pace(&slot.speed()?));
                seconds += steps / paces.fold(0.0, |rate, pace| rate + 1.0 / pace.step);
            }
            instants = steps * streams[0].instants as f64;
        }
        seconds
    }

    /// Why each board cannot run the job, after the words in `lead`.
    pub fn no_board(&self, lead: &str) -> Failure {
        let refusal = |slot: &Slot| {
            let machine = slot.machine()?;
            self.job.layout.filters.iter().find_map(|filter| filter.plan(&machine)?.err())
        };
        self.shared.pool.no_board(lead, refusal)
    }

    /// The largest boards come first. Theirs are the quickest plans to make and to run.
    fn plan_for_new_boards(&mut self) {
        let mut boards: Vec<Speed> =
            self.shared.pool.slots().iter().filter_map(|slot| slot.speed()).collect();
        boards.retain(|board| self.asked.insert(board.machine.clone()));
        boards.sort_by_key(|board| Reverse(board.batch()));
        for board in boards {
            let (shared, job) = (self.shared.clone(), self.job.clone());
            self.planning.spawn(async move {
                for filter in &job.layout.filters {
                    shared.planner.plan(filter.plans(&board.machine), &board.machine).await;
                }
            });
        }
    }
}
