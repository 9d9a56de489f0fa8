//! `blmac-ctl inspect`

mod report;
mod text;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use blmac_boards::BoardSpec;
use blmac_model::FilterKind;
use clap::value_parser;
use serde_json::json;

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
    let job = Job { sample_bits: args.sample_bits, exact: args.exact || filter.kind() == FilterKind::Matrix };
    let report = |own| Report::new(own, job, board.clone());
    let reports = filter.per_channel().iter().map(report).collect::<Result<Vec<_>>>()?;
    if let Some(path) = &args.plot {
        ensure!(filter.kind() != FilterKind::Matrix, "a matrix has no frequency response to plot");
        if reports.len() > 1 {
            note!("the plot shows the first channel's filter");
        }
        whole_file::write(path, plot::svg(&filter.per_channel()[0])?.as_bytes())?;
    }
    match (filter.kind(), args.json) {
        (FilterKind::PerChannel, true) => print_json(
            &json!({"name": filter.name(), "kind": filter.kind(), "taps": filter.taps(), "channels": reports}),
        ),
        (FilterKind::PerChannel, false) => text::print_channels(&reports),
        (_, true) => print_json(&reports[0]),
        (_, false) => text::print(&reports[0]),
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
