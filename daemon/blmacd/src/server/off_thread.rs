//! Keeps slow work off the threads that drive the boards and answer requests.

use blmac_api::{Failure, FailureKind};

/// Runs work that waits for the disk or takes long.
pub(super) async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    let done = tokio::task::spawn_blocking(work).await;
    done.map_err(|error| FailureKind::Internal.because(error.to_string()))?
}
