//! `blmac-ctl matmul`

mod vectors;
pub mod weights;

use std::path::PathBuf;
use std::sync::mpsc;

use anyhow::{Context, Result, ensure};
use blmac_api::{FilterChoice, JobOptions, Summary};
use blmac_formats::arrays::ArrayWriter;
use blmac_model::MAX_COEFFICIENT_BITS;
use clap::value_parser;

use super::run::progress::Progress;
use super::run::pump::Pump;
use crate::console::write_error;
use crate::daemon::Daemon;
use crate::display::{counted, duration};
use crate::pool::{self, DeviceOptions};
use vectors::Vectors;
use weights::Matrix;

/// How far reading may run ahead of the results. It is more than the engine's window, so the boards never
/// wait for it.
const BATCHES_AHEAD: usize = 128;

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
    let mut vectors = Vectors::open(&args.vectors, &filter)?;
    let is_float = is_float || vectors.is_float();
    let shape = [vectors.outer_shape(), &result_shape].concat();
    let mut writer = ArrayWriter::create(&args.output, &shape, is_float).map_err(write_error)?;
    let options = JobOptions::new(filter.taps() as u32, vectors.sample_bits(), true);
    let pump = Pump::start(&args.devices, daemon, FilterChoice::Inline(filter.into()), options)?;

    let (scales_in, scales_out) = mpsc::sync_channel(BATCHES_AHEAD);
    let read = move || {
        let Some(batch) = vectors.read()? else { return Ok(None) };
        scales_in.send(batch.scales)?;
        Ok(Some(batch.samples))
    };
    // A result's scale is its vector's times its row's.
    let mut scales =
        scales_out.iter().flatten().flat_map(|vector| row_scales.iter().map(move |row| (vector, row)));
    let write = |sums: &[i64]| {
        let scale = |&sum: &i64| scales.next().map(|(vector, row)| sum as f64 * row * vector);
        let floats: Vec<f64> =
            sums.iter().map(scale).collect::<Option<_>>().context("there are more results than vectors")?;
        if is_float { writer.write_floats(&floats) } else { writer.write_integers(sums) }.map_err(write_error)
    };
    let results = shape.iter().try_fold(1, |all: u64, &size| all.checked_mul(size));
    let progress = Progress::start(results, args.quiet);
    let summary = pump.run(read, write, &progress)?;
    writer.finish().map_err(write_error)?;
    progress.finish(&summary, &describe(&summary));
    Ok(())
}

fn describe(summary: &Summary) -> String {
    let boards: Vec<String> = summary.boards.iter().map(|device| pool::labelled(device)).collect();
    let place = if boards.is_empty() { String::new() } else { format!(" on {}", boards.join(", ")) };
    format!(
        "{}, {} checked, {} in {}{place}",
        counted(summary.samples_in / summary.taps as u64, "vector"),
        counted(summary.samples_checked, "result"),
        counted(summary.passes as u64, "pass"),
        duration(summary.elapsed_seconds),
    )
}
