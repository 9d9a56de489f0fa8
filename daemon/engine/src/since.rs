//! Deadlines that run only while a condition holds.

use std::time::Duration;

use tokio::time::{Instant, sleep_until};

/// A condition that has held since some instant.
#[derive(Default)]
pub(crate) struct Since(Option<Instant>);

impl Since {
    pub fn note(&mut self, holds: bool) {
        self.0 = holds.then(|| self.0.unwrap_or_else(Instant::now));
    }

    pub fn holds(&self) -> bool {
        self.0.is_some()
    }

    pub fn after(&self, time: Duration) -> Option<Instant> {
        self.0?.checked_add(time)
    }

    pub async fn lasts(&self, time: Duration) {
        until(self.after(time)).await;
    }
}

pub(crate) async fn until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => sleep_until(deadline).await,
        None => std::future::pending().await,
    }
}
