//! `blmac-ctl inspect`

mod on_core;
mod report;
mod text;
mod words;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use blmac_boards::BoardSpec;
use blmac_model::{FilterKind, Form};
use clap::value_parser;
use serde_json::json;

use crate::commands::compile::read_core;
use crate::daemon::Daemon;
use crate::display::print_json;
use crate::filter_options::FilterOptions;
use crate::{plot, whole_file};
use on_core::OnCore;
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
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = value_parser!(u32).range(1..=32))]
    sample_bits: u32,

    /// Estimate rates for results of this width [default: that of the samples, or 16 for 1-bit samples]
    #[arg(long, value_name = "R", conflicts_with = "exact", value_parser = value_parser!(u32).range(2..=32))]
    result_bits: Option<u32>,

    /// Give the cost on this exported core, at its widths, in place of the estimates for boards
    #[arg(long = "for", value_name = "CORE.v", conflicts_with_all = ["sample_bits", "result_bits", "exact", "board"])]
    core: Option<PathBuf>,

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
    let mut filter = args.options.read_or_fetch(&args.filter, daemon)?;
    let exact = args.exact || (filter.kind() == FilterKind::Matrix && args.result_bits.is_none());
    let mut job = Job { sample_bits: args.sample_bits, exact, result_bits: args.result_bits };
    let mut on_core = None;
    if let Some(path) = &args.core {
        let (core, _) = read_core(path)?;
        let fitted =
            core.fit(&filter).with_context(|| format!("{} cannot run this filter", path.display()))?;
        fitted.notices.iter().for_each(|notice| note!("{notice}"));
        let result_bits = core.rounds().then(|| core.result_bits());
        job = Job { sample_bits: core.sample_bits, exact: result_bits.is_none(), result_bits };
        on_core = Some(OnCore::new(&core, &fitted));
        filter = fitted.filter()?;
    }
    let parts = match filter.form() {
        Form::PerChannel(each) if on_core.is_none() => each,
        _ => std::slice::from_ref(&filter),
    };
    let mut reports =
        parts.iter().map(|own| Report::new(own, job, board.clone())).collect::<Result<Vec<_>>>()?;
    reports[0].core = on_core;
    if let Some(path) = &args.plot {
        ensure!(filter.kind() != FilterKind::Matrix, "a matrix has no frequency response to plot");
        whole_file::write(path, plot::svg(&filter)?.as_bytes())?;
    }
    let is_listed_by_channel = parts[0].kind() != filter.kind();
    match (is_listed_by_channel, args.json) {
        (true, true) => print_json(
            &json!({"name": filter.name(), "kind": filter.kind(), "taps": filter.taps(), "channels": reports}),
        ),
        (true, false) => text::print_channels(&reports),
        (false, true) => print_json(&reports[0]),
        (false, false) => text::print(&reports[0]),
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
