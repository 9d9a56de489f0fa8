//! The types that the job engine, `blmacd` and its client share. `daemon/blmacd/openapi.json` describes
//! their JSON.

mod failure;
mod filter_info;
mod job;
mod options;
#[cfg(feature = "server")]
pub mod response;
mod status;
pub mod stream;
pub mod text;
pub mod wire;

pub use failure::{Failure, FailureKind};
pub use filter_info::{FilterInfo, FilterList, StageInfo, check_name};
pub use job::{FilterChoice, JobInfo, JobState, Summary};
pub use options::{JobOptions, Mode};
pub use status::{BoardIdentity, BoardState, BoardStatus, Status};
pub use stream::{Job, JobEvent, JobInput, JobOutput, JobStopped};
