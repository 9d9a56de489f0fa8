//! Why a request was refused or a job stopped.

use serde::{Deserialize, Serialize};

/// The class of a [`Failure`], for programs to act on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FailureKind {
    /// The request, its filter or its samples are wrong.
    Invalid,
    /// No such filter, job or path.
    NotFound,
    /// The request is over a size limit.
    TooLarge,
    /// The daemon is at a limit; the same request may work later.
    Busy,
    /// No board gave checked results in time.
    NoBoard,
    /// The job was cancelled, or its client left or stopped reading.
    Cancelled,
    /// The daemon is stopping.
    Stopping,
    /// The stored filters could not be read or written.
    Storage,
    /// The client could not reach the daemon, or lost it.
    Unreachable,
    /// A fault in this program, or a class that this version does not know.
    #[serde(other)]
    Internal,
}

/// Why a request was refused or a job stopped.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Failure {
    /// Its class.
    pub kind: FailureKind,
    /// The cause and what to do, for a person.
    pub message: String,
}

impl FailureKind {
    /// A failure of this class.
    pub fn because(self, message: impl Into<String>) -> Failure {
        Failure { kind: self, message: message.into() }
    }
}
