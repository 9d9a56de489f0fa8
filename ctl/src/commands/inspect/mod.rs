//! `blmac-ctl inspect`

mod report;
mod text;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use blmac_boards::BoardSpec;
use clap::value_parser;

use crate::daemon::Daemon;
use crate::display::print_json;
use crate::filter_options::FilterOptions;
use crate::{plot, whole_file};
use report::{Job, Report};

/// Show what a filter does, what it costs, and how fast each board should run it
#[derive(clap::Args)]
pub struct Args {
    /// A coefficient file, or the name of a stored filter
    filter: PathBuf,

    /// Print JSON, with the whole-number coefficients
    #[arg(long)]
    json: bool,

    /// Draw the ideal and quantised responses and the map of pulses by layer
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    /// List the passes for this board: a name, or your own board's .toml file
    #[arg(long, default_value = "icebreaker")]
    board: String,

    /// Estimate rates for samples of this width
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = value_parser!(u32).range(2..=32))]
    sample_bits: u32,

    /// Estimate rates for unrounded results
    #[arg(long)]
    exact: bool,

    #[command(flatten)]
    options: FilterOptions,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    if let Some(path) = &args.plot {
        ensure!(has_extension(path, "svg"), "plots are SVG, so give --plot a name that ends in .svg");
    }
    let board = match has_extension(args.board.as_ref(), "toml") {
        true => BoardSpec::from_file(&args.board)?,
        false => BoardSpec::named(&args.board)?,
    };
    let filter = args.options.read_or_fetch(&args.filter, daemon)?;
    let report = Report::new(&filter, Job { sample_bits: args.sample_bits, exact: args.exact }, board)?;
    if let Some(path) = &args.plot {
        whole_file::write(path, plot::svg(&filter)?.as_bytes())?;
    }
    if args.json { print_json(&report) } else { text::print(&report) }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
