//! `blmac-ctl matmul`

mod stream;
mod vectors;
pub mod weights;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use blmac_api::{FilterChoice, JobOptions, Summary};
use blmac_formats::arrays::ArrayWriter;
use blmac_model::MAX_COEFFICIENT_BITS;
use clap::value_parser;

use crate::console::tell;
use crate::daemon::{Daemon, runtime};
use crate::display::{counted, duration};
use crate::interrupt;
use crate::pool::{self, DeviceOptions, Pool};
use vectors::Vectors;
use weights::Matrix;

/// Multiply a stream of vectors by a matrix, and check every result
///
/// Y = X @ W.T, as NumPy writes it: each row of X is a vector, and each row of W gives one of its
/// results. If W and X hold integers, Y is int64 and exact. Otherwise it is float64.
#[derive(clap::Args)]
pub struct Args {
    /// The weights: a .npy file, a filter.json with "matrix", or a stored matrix's name
    #[arg(value_name = "W")]
    weights: PathBuf,

    /// The vectors: a .npy file, or - for standard input
    #[arg(value_name = "X")]
    vectors: PathBuf,

    /// The .npy file for the results, or - for standard output
    #[arg(long, short, value_name = "Y")]
    output: PathBuf,

    /// Round the weights to this many bits; fewer bits take fewer cycles [default: 24]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=i64::from(MAX_COEFFICIENT_BITS)))]
    bits: Option<u32>,

    /// Print no summary
    #[arg(long, short)]
    quiet: bool,

    #[command(flatten)]
    devices: DeviceOptions,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    ensure!(
        args.weights.as_os_str() != "-" || args.vectors.as_os_str() != "-",
        "the weights and the vectors cannot both be standard input; put one in a file"
    );
    ensure!(
        args.output.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("npy")),
        "the results are a NumPy array, so give --output a name that ends in .npy"
    );
    let Matrix { filter, row_scales, result_shape, is_float } =
        Matrix::open(&args.weights, args.bits, daemon)?;
    let vectors = Vectors::open(&args.vectors, &filter)?;
    let row_scales = (is_float || vectors.is_float()).then_some(row_scales);
    let shape = [vectors.outer_shape(), &result_shape].concat();
    let writer = ArrayWriter::create(&args.output, &shape, row_scales.is_some())?;

    let mut options = JobOptions::default();
    (options.channels, options.sample_bits, options.exact) =
        (filter.taps() as u32, vectors.sample_bits(), true);
    let interrupt = interrupt::watch()?;
    let runtime = runtime()?;
    let pool = runtime.block_on(Pool::open(&args.devices, daemon))?;
    let job = runtime.block_on(pool.start_job(FilterChoice::Inline(filter.into()), options));
    let job = job.map_err(pool::suggest_device)?;
    let summary = stream::run(&runtime, job, vectors, writer, row_scales.as_deref(), interrupt)?;
    if !args.quiet {
        print_summary(&summary);
    }
    Ok(())
}

fn print_summary(summary: &Summary) {
    let boards: Vec<String> = summary.boards.iter().map(|device| pool::labelled(device)).collect();
    let place = if boards.is_empty() { String::new() } else { format!(" on {}", boards.join(", ")) };
    tell(format_args!(
        "{}, {} checked, {} in {}{place}",
        counted(summary.samples_in / summary.taps as u64, "vector"),
        counted(summary.samples_checked, "result"),
        counted(summary.passes as u64, "pass"),
        duration(summary.elapsed_seconds),
    ));
}
