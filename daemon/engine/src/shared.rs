//! What the jobs and the boards' workers share.

use crate::metrics::Metrics;
use crate::options::EngineOptions;
use crate::planner::Planner;
use crate::pool::Pool;
use crate::queue::Queue;
use crate::roster::Roster;
use crate::task::Task;

pub(crate) struct Shared {
    pub options: EngineOptions,
    pub metrics: Metrics,
    pub planner: Planner,
    pub pool: Pool,
    pub queue: Queue<Task>,
    pub roster: Roster,
}
