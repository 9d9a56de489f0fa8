//! `blmac-ctl cancel`

use anyhow::{Result, bail};
use blmac_api::JobState;

use crate::daemon::Daemon;

/// Cancel running jobs
#[derive(clap::Args)]
pub struct Args {
    /// Numbers from `blmac-ctl jobs`
    #[arg(required = true, value_name = "JOB")]
    jobs: Vec<u64>,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let mut too_late = Vec::new();
    for id in args.jobs {
        match daemon.ask(async |client| client.cancel(id).await)?.state {
            JobState::Cancelled => outln!("cancelled job {id}")?,
            state => too_late.push(format!("job {id} had already ended ({state})")),
        }
    }
    if !too_late.is_empty() {
        bail!(too_late.join("; "));
    }
    Ok(())
}
