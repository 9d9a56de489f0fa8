//! The types that the job engine, `blmacd` and its client share.
//!
//! The hidden items are for those three crates alone, and may change in any release.

mod constructors;
mod filter_info;
#[cfg(feature = "server")]
#[doc(hidden)]
pub mod response;
#[doc(hidden)]
pub mod stream;
#[doc(hidden)]
pub mod text;
mod types;
#[doc(hidden)]
pub mod wire;

pub use filter_info::FilterInfo;
pub use stream::{Job, JobEvent, JobInput, JobOutput, JobStopped};
pub use types::*;
