//! The job engine.
//!
//! A *job*'s input is cut into *tasks*: consecutive results of one stream, with the samples that they
//! need. A board takes a task from the fair queue, and runs each *pass* of its plan over it, in short
//! *blocks*. The task's results are then checked, and the job's outbox puts them back in order.
//!
//! Everything here runs on tokio's clock, so that it can run in board time.

mod advice;
mod check;
mod compat;
mod cutter;
mod device;
mod engine;
mod flow;
mod job;
mod layout;
mod metrics;
mod options;
mod outbox;
mod plan;
mod planner;
mod pool;
mod prospects;
mod queue;
mod roster;
mod session;
mod shared;
mod since;
mod sizing;
mod started;
mod task;
mod worker;

pub use advice::explain_board_error;
#[allow(deprecated)]
pub use compat::lock;
pub use device::Device;
pub use engine::Engine;
pub use options::EngineOptions;
