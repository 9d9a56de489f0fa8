//! `blmac-ctl jobs`

use anyhow::Result;
use blmac_api::JobInfo;

use crate::daemon::Daemon;
use crate::display::{duration, filter_kind, print_json, print_table};

/// List blmacd's running and recent jobs
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let jobs = daemon.ask(async |client| client.jobs().await)?;
    if args.json {
        return print_json(&jobs);
    }
    if jobs.is_empty() {
        note!("blmacd has had no job since it started");
        return Ok(());
    }
    print_jobs(&jobs)
}

pub fn print_jobs(jobs: &[JobInfo]) -> Result<()> {
    let rows = jobs.iter().map(|job| {
        [
            job.id.to_string(),
            job.state.to_string(),
            job.filter.name.clone(),
            job.options.channels.to_string(),
            job.summary.samples_checked.to_string(),
            job.summary.clipped.to_string(),
            duration(job.summary.elapsed_seconds),
            filter_kind(&job.filter),
            job.failure.as_ref().map(ToString::to_string).unwrap_or_default(),
        ]
    });
    print_table(["JOB", "STATE", "FILTER", "CHANNELS", "CHECKED", "CLIPPED", "TIME", "KIND", ""], rows)
}
