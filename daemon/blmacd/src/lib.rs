//! The `blmacd` service. It re-exports `blmac-engine`, `blmac-client` and their types from `blmac-api`.
//!
//! An [`Engine`] runs a [`Job`] on a pool of boards, and checks every result before delivering it.
//! A [`Client`] gives the same `Job` from a running `blmacd`.
//!
//! ```no_run
//! use blmac_daemon::{Engine, EngineOptions, JobOptions};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let engine = Engine::start(vec!["sim".parse()?], EngineOptions::default());
//! let filter = blmac_model::Filter::from_integers(&[1, 2, 1], 2)?;
//! let job = engine.start_job(filter.into(), JobOptions::default())?;
//! let (results, summary) = job.run(&[100, 0, 0]).await?;
//! assert_eq!((results, summary.samples_checked), (vec![25, 50, 25], 3));
//! # Ok(()) }
//! ```

mod server;

pub use blmac_api::{
    BoardIdentity, BoardState, BoardStatus, Failure, FailureKind, FilterChoice, FilterInfo, FilterList,
    JobInfo, JobOptions, JobState, Mode, StageInfo, Status, Summary,
};
pub use blmac_api::{Job, JobEvent, JobInput, JobOutput, JobStopped};
pub use blmac_client::Client;
pub use blmac_client::{SYSTEM_SOCKET, find_socket};
pub use blmac_engine::{Device, Engine, EngineOptions, explain_board_error};
pub use server::{command, main};
