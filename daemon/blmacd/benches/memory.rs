//! The peak resident memory of the real blmacd with a simulated iCEBreaker and a full queue. It fails at 50 MB.

#[allow(dead_code)]
#[path = "../tests/daemon/support/mod.rs"]
mod support;

use std::time::Duration;

use blmac_daemon::{EngineOptions, FilterChoice, Job, JobOptions};
use support::daemon::{Daemon, MEMORY_LIMIT_MEGABYTES};
use support::signals::{feed_for_ever, lowpass};

const TAPS: usize = 127;

async fn start_job(daemon: &Daemon) -> Job {
    daemon.client.start_job(FilterChoice::Inline(lowpass(TAPS)), JobOptions::default()).await.unwrap()
}

/// Fills the queue with clients that send for ever and never read. Each comes once the one before has
/// taken all that it may, which is the order in which they hold most.
async fn stall_every_job(daemon: &Daemon) -> Vec<blmac_daemon::JobOutput> {
    let mut unread = Vec::new();
    for _ in 0..EngineOptions::default().max_jobs {
        let job = start_job(daemon).await;
        feed_for_ever(job.input);
        unread.push(job.output);
        let mut cycles = None;
        loop {
            tokio::time::sleep(Duration::from_millis(1000)).await;
            let now = Some(daemon.client.status().await.unwrap().boards[0].busy_cycles);
            if std::mem::replace(&mut cycles, now) == now {
                break;
            }
        }
    }
    unread
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    if support::benchmark_arguments().is_none() {
        return;
    }
    let daemon = Daemon::on_sim("timeouts.client_wait_seconds = 86400");
    let unread = stall_every_job(&daemon).await;
    let peak = daemon.megabytes("VmHWM");
    println!("{} endless jobs that are never read: {peak:.1} MB", unread.len());
    assert!(peak < MEMORY_LIMIT_MEGABYTES);
}
