//! `blmac-ctl load`

use std::path::PathBuf;

use anyhow::{Context, Result};
use blmac_model::FilterKind;

use crate::daemon::Daemon;
use crate::display::{counted, filter_kind};
use crate::filter_options::FilterOptions;

/// Store a filter in blmacd and make it the default
#[derive(clap::Args)]
pub struct Args {
    /// A coefficient file, - for standard input, or the name of a stored filter to make the default again;
    /// several make one filter, with one of them for each channel
    #[arg(value_name = "FILTER", required = true)]
    filters: Vec<PathBuf>,

    /// The name to store it under, in place of any of that name [default: its own, or the file's stem]
    #[arg(long)]
    name: Option<String>,

    #[command(flatten)]
    options: FilterOptions,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let filter = args.options.read_for_channels(&args.filters, Some(daemon))?;
    let name = args.name.as_deref().or(filter.name()).context("the filter has no name; give --name")?;
    let stored = daemon.ask(async |client| client.load_filter(name, &filter).await)?;
    let taps = counted(stored.taps as u64, "tap");
    let details = match stored.kind {
        FilterKind::Real => format!("{taps}, shift {}", stored.shift),
        FilterKind::Chain => filter_kind(&stored),
        _ => format!("{taps}, {}", filter_kind(&stored)),
    };
    outln!("loaded {} as the default filter: {details}", stored.name)
}
