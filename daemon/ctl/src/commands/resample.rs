//! `blmac-ctl resample`

use anyhow::{Context, Result, ensure};
use blmac_api::Mode;
use blmac_model::hertz;

use super::run::pipeline::Pipeline;
use crate::daemon::Daemon;

/// Change a recording's sample rate, and check every result
///
/// It designs its own filter and removes that filter's delay. Files are read and written as by `run`.
#[derive(clap::Args)]
pub struct Args {
    /// The output's rate: 48000, or 48k
    #[arg(long, value_name = "HZ", value_parser = parse_rate)]
    to: u32,

    #[command(flatten)]
    pipeline: Pipeline,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let reader = args.pipeline.open_input()?;
    let from = reader.info().rate.context("the input states no sample rate; give it with --rate HZ")?;
    let from = whole_hertz(from).with_context(|| format!("cannot resample from {from} Hz"))?;
    let filter = blmac_model::resampler(from, args.to)?.quantise()?;
    args.pipeline.run(reader, Some(filter), Mode::Same, false, daemon)
}

fn parse_rate(text: &str) -> Result<u32> {
    whole_hertz(hertz::parse(text)?)
}

fn whole_hertz(rate: f64) -> Result<u32> {
    let whole = rate.round() as u32;
    let is_whole = (f64::from(whole) - rate).abs() < 1e-6;
    ensure!(whole > 0 && is_whole, "a rate must be a whole number of hertz, from 1 to {}", u32::MAX);
    Ok(whole)
}
