//! `blmac-ctl run`

pub mod pipeline;
pub mod progress;
pub mod pump;

use std::path::PathBuf;

use anyhow::{Result, bail};
use blmac_api::Mode;
use blmac_model::Filter;

use crate::daemon::Daemon;
use crate::filter_options::FilterOptions;
use pipeline::Pipeline;

/// Filter a recording, and check every result
///
/// A file's extension gives its format: wav, txt, csv, npy, sigmf-data, hex, memb, or raw little-endian
/// u8, s8, u16, s16, s24, s32, s64, f32, cu8, cs8, cu16, cs16 or cf32. Text may be a table, a labelled log, or
/// a capture from Vivado's ILA, SignalTap or Gowin's analyser. An output file appears only when it is whole.
#[derive(clap::Args)]
pub struct Args {
    /// A coefficient file or a stored filter's name; repeat it to give each channel its own
    /// [default: the filter loaded last]
    #[arg(long = "filter", short, value_name = "NAME|FILE")]
    filters: Vec<PathBuf>,

    /// Write the sums themselves, neither shifted nor saturated
    #[arg(long, conflicts_with = "result_bits")]
    exact: bool,

    /// Which part of the convolution to write
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,

    #[command(flatten)]
    pipeline: Pipeline,

    #[command(flatten)]
    filter_options: FilterOptions,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let mut filter = args.choose_filter(daemon)?;
    let reader = args.pipeline.open_input()?;
    if let ([_], 2, Some(paths)) = (
        &args.filters[..],
        reader.info().channels,
        filter.as_ref().and_then(|filter| filter.spec().true_stereo()),
    ) {
        note!("the filter has 4 channels and the input 2, so it is read as true stereo: LL, LR, RL, RR");
        filter = Some(paths.quantise()?);
    }
    args.pipeline.run(reader, filter, args.mode, args.exact, daemon)
}

impl Args {
    /// `None` is blmacd's default.
    fn choose_filter(&self, daemon: &Daemon) -> Result<Option<Filter>> {
        let (options, uses_daemon) = (&self.filter_options, self.pipeline.uses_daemon());
        match &self.filters[..] {
            [] if !uses_daemon => bail!("--device needs --filter FILE, because only blmacd stores filters"),
            [] if *options != FilterOptions::default() => {
                bail!("the filter options, such as --bits, need --filter NAME|FILE, the filter to change")
            }
            [] => Ok(None),
            files if self.pipeline.reads_stdin() && files.iter().any(|file| file.as_os_str() == "-") => {
                bail!("the filter and the recording cannot both be standard input; put one in a file")
            }
            files => options.read_for_channels(files, uses_daemon.then_some(daemon)).map(Some),
        }
    }
}
