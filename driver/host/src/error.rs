//! Errors, named for what was observed.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

/// Why a board could not be reached or used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("there is no port at {}", path.display())]
    NotFound { path: PathBuf },
    #[error("no permission to open {}", path.display())]
    PermissionDenied { path: PathBuf },
    #[error("another program is using {}", path.display())]
    Busy { path: PathBuf },
    #[error("{} is not a serial port", path.display())]
    NotSerial { path: PathBuf },
    #[error("the port has gone away")]
    Disconnected,
    #[error("nothing answered within {waited:?}")]
    Silent { waited: Duration },
    #[error("the device sent {bytes} bytes, but none was a BLMAC board's reply")]
    Foreign { bytes: u64 },
    #[error("the board speaks protocol version {found}, and this driver version {expected}")]
    Version { found: u8, expected: u8 },
    #[error("the board's status is not one that a BLMAC machine could give")]
    BadStatus,
    #[error("the board was reprogrammed with a different design")]
    Replaced,
    #[error("too many frames are damaged, even at {baud} baud")]
    Unreliable { baud: u32 },
    #[error("the block needs {what} of {needed}, and the board's limit is {limit}")]
    DoesNotFit { what: &'static str, needed: u64, limit: u64 },
    #[error("the block is malformed: {problem}")]
    BadBlock { problem: &'static str },
    #[error("the port failed: {0}")]
    Io(io::Error),
    #[error("opening {} is not permitted, whatever its mode allows", path.display())]
    Forbidden { path: PathBuf },
    #[error("the board holds a core whose description cannot be read: {problem}")]
    BadDescription { problem: String },
    #[error("the board cannot run the filter: {reason}")]
    CannotRun { reason: String },
    #[error("the board's core stopped after {given} of {wanted} results")]
    TooFewResults { given: usize, wanted: usize },
}

impl Error {
    pub(crate) fn cannot_run(reason: impl ToString) -> Self {
        Self::CannotRun { reason: reason.to_string() }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{BrokenPipe, ConnectionReset, NotConnected, UnexpectedEof, WriteZero};
        let is_gone =
            matches!(error.kind(), BrokenPipe | ConnectionReset | NotConnected | UnexpectedEof | WriteZero)
                || matches!(error.raw_os_error(), Some(libc::EIO | libc::ENODEV | libc::ENXIO));
        if is_gone { Self::Disconnected } else { Self::Io(error) }
    }
}
