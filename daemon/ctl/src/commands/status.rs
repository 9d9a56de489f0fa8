//! `blmac-ctl status`

use std::time::Duration;

use anyhow::Result;
use blmac_api::Status;
use blmac_api::text::printable_line;

use super::jobs::print_jobs;
use crate::console::new_screen;
use crate::daemon::Daemon;
use crate::display::{PLAIN_KIND, baud, duration, filter_kind, print_json, print_table, sample_rate};

const WATCH_INTERVAL: Duration = Duration::from_secs(1);

/// Show blmacd's boards, default filter and running jobs
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON; with --watch, one object a line
    #[arg(long)]
    json: bool,

    /// Show it again every second, with each board's rate, until Ctrl-C
    #[arg(long, short)]
    watch: bool,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let ask = || daemon.ask(async |client| client.status().await);
    let first = ask()?;
    let print = |status: &Status, earlier: Option<&Status>| {
        print_status(status, earlier, &default_filter(status, daemon))
    };
    if !args.watch {
        return if args.json { print_json(&first) } else { print(&first, None) };
    }
    let (mut answer, mut earlier) = (Ok(first), None);
    loop {
        if !args.json {
            new_screen()?;
        }
        match &answer {
            Ok(status) if args.json => outln!("{}", serde_json::to_string(status)?)?,
            Ok(status) => print(status, earlier.as_ref())?,
            // The watch outlives a restart of the daemon.
            Err(error) => warning!("{error:#}"),
        }
        std::thread::sleep(WATCH_INTERVAL);
        earlier = std::mem::replace(&mut answer, ask()).ok();
    }
}

fn default_filter(status: &Status, daemon: &Daemon) -> String {
    let Some(name) = &status.default_filter else { return "none; `blmac-ctl load FILE` sets one".into() };
    let stored =
        daemon.ask(async |client| client.filters().await).map(|list| list.filters).unwrap_or_default();
    match stored.iter().find(|filter| filter.name == *name && filter_kind(filter) != PLAIN_KIND) {
        Some(filter) => format!("{name} ({})", filter_kind(filter)),
        None => name.clone(),
    }
}

fn print_status(status: &Status, earlier: Option<&Status>, default_filter: &str) -> Result<()> {
    outln!("blmacd {}, up {}", status.version, duration(status.uptime_seconds))?;
    if let Some(address) = &status.metrics_address {
        outln!("live page: http://{address}/")?;
        outln!("metrics: http://{address}/metrics")?;
    }
    let input_rate =
        earlier.and_then(|earlier| rate_since(earlier, status, |status| Some(status.samples_in)));
    let input_rate = input_rate.map(|rate| format!(", now {}", sample_rate(rate))).unwrap_or_default();
    outln!("input samples: {}{input_rate}", status.samples_in)?;
    outln!("default filter: {default_filter}\n")?;

    let rows = status.boards.iter().map(|board| {
        let results =
            |status: &Status| Some(status.boards.iter().find(|it| it.device == board.device)?.samples);
        let identity = board.identity.as_ref();
        let machine = identity.map(|identity| {
            let (limits, megahertz) = (identity.limits, f64::from(identity.clock_hz) / 1e6);
            let lanes = || format!("{} x {}-bit", limits.lanes, limits.sample_bits);
            format!("{}, {megahertz} MHz", identity.core.clone().unwrap_or_else(lanes))
        });
        [
            board.device.clone(),
            board.state.to_string(),
            machine.unwrap_or("-".into()),
            identity.map_or("-".into(), |_| baud(board.baud)),
            board.samples.to_string(),
            board.mismatches.to_string(),
            board.retries.to_string(),
            earlier
                .and_then(|earlier| rate_since(earlier, status, results))
                .map(sample_rate)
                .unwrap_or_default(),
        ]
    });
    let rate = if earlier.is_some() { "RESULTS OUT" } else { "" };
    if status.boards.is_empty() {
        outln!("no board; list some under `devices` in blmacd's config file, and reload it (SIGHUP)")?;
    } else {
        print_table(["DEVICE", "STATE", "MACHINE", "LINK", "RESULTS", "MISMATCHES", "RETRIES", rate], rows)?;
    }
    for board in &status.boards {
        if let Some(problem) = &board.problem {
            outln!("\n{} is {}: {problem}", printable_line(&board.device), board.state)?;
        }
    }

    outln!()?;
    if status.jobs.is_empty() { outln!("no job is running") } else { print_jobs(&status.jobs) }
}

/// `None` if the daemon has restarted in between.
fn rate_since(earlier: &Status, now: &Status, count: impl Fn(&Status) -> Option<u64>) -> Option<f64> {
    let seconds = Some(now.uptime_seconds - earlier.uptime_seconds).filter(|&seconds| seconds > 0.0)?;
    Some(count(now)?.checked_sub(count(earlier)?)? as f64 / seconds)
}
