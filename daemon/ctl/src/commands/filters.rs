//! `blmac-ctl filters`

use anyhow::Result;

use crate::daemon::Daemon;
use crate::display::{filter_kind, print_json, print_table};

/// List the filters that blmacd stores
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let list = daemon.ask(async |client| client.filters().await)?;
    if args.json {
        return print_json(&list);
    }
    if list.filters.is_empty() {
        note!("no filter is stored; `blmac-ctl load FILE` stores one");
        return Ok(());
    }
    let rows = list.filters.iter().map(|filter| {
        [
            filter.name.clone(),
            filter.taps.to_string(),
            if filter.shifts.iter().all(|&shift| shift == filter.shift) {
                filter.shift.to_string()
            } else {
                "various".into()
            },
            filter.decimate.to_string(),
            filter.sample_rate.map_or("-".into(), |rate| format!("{rate} Hz")),
            filter_kind(filter),
            if list.default.as_ref() == Some(&filter.name) { "default" } else { "" }.into(),
        ]
    });
    print_table(["NAME", "TAPS", "SHIFT", "DECIMATE", "SAMPLE RATE", "KIND", ""], rows)
}
