//! Ctrl-C and SIGTERM, for a command that has something to clear away first.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use nix::sys::signal::{SigSet, Signal, raise};
use tokio::sync::oneshot;

/// A command that is blocked, as on a full pipe, is ended after this long.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Interrupted(Signal);

impl Interrupted {
    /// Dies of the signal, because a shell leaves its loop for that and not for an exit code.
    pub fn end_process(self) -> ! {
        let _ = SigSet::from(self.0).thread_unblock().and_then(|()| raise(self.0));
        std::process::exit(128 + self.0 as i32)
    }
}

/// Call it before any other thread starts, so that all of them leave the signals to this one.
pub fn watch() -> Result<oneshot::Receiver<Interrupted>> {
    let signals = Signal::SIGINT | Signal::SIGTERM;
    signals.thread_block()?;
    let (tell, told) = oneshot::channel();
    let wait = move || {
        let interrupted = Interrupted(signals.wait().expect("both signals exist"));
        let _ = tell.send(interrupted);
        thread::sleep(GRACE);
        interrupted.end_process()
    };
    thread::Builder::new().spawn(wait).context("cannot start a thread")?;
    Ok(told)
}
