//! The simulator's errors.

use blmac_boards::BoardError;
use std::io;
use std::path::PathBuf;

/// Why a simulated board could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error(transparent)]
    BoardSpec(#[from] BoardError),
    #[error("cannot create {}: {cause}", path.display())]
    Create { path: PathBuf, cause: io::Error },
    #[error("{} exists and is not a dead board's link; remove it or choose another path", path.display())]
    LinkTaken { path: PathBuf },
    #[error("cannot start the simulated board: {0}")]
    Start(#[from] io::Error),
}
