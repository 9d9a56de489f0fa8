//! `blmac-ctl run`

mod progress;
mod stream;

use std::path::PathBuf;

use anyhow::{Result, bail};
use blmac_api::{FilterChoice, FilterInfo, JobOptions, Mode};
use blmac_formats::samples::{Format, Info, ReadOptions, Reader, WriteOptions, Writer};

use crate::console::tell_notices;
use crate::daemon::{Daemon, runtime};
use crate::filter_options::FilterOptions;
use crate::interrupt;
use crate::pool::{self, DeviceOptions, Pool};
use progress::Progress;

/// A file's rate is a whole number of hertz, and a filter's need not be.
const RATE_TOLERANCE_HZ: f64 = 0.5;

/// Filter a recording, and check every result
///
/// A file's extension gives its format: wav, txt, csv, npy, or raw little-endian u8, s8, s16, s24, s32,
/// s64, f32, cu8, cs8, cs16 or cf32. The output keeps the input's rate, channels and width, and an
/// output file appears only when it is whole.
#[derive(clap::Args)]
pub struct Args {
    /// The recording, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// Where the results go, or - for standard output
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,

    /// A coefficient file or a stored filter's name [default: the filter loaded last]
    #[arg(long, short, value_name = "NAME|FILE")]
    filter: Option<PathBuf>,

    /// Write the sums themselves, neither shifted nor saturated
    #[arg(long)]
    exact: bool,

    /// Which part of the convolution to write
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,

    /// Print no progress bar and no summary
    #[arg(long, short)]
    quiet: bool,

    #[command(flatten)]
    samples: SampleOptions,

    #[command(flatten)]
    filter_options: FilterOptions,

    #[command(flatten)]
    devices: DeviceOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sample options")]
struct SampleOptions {
    /// The samples' width, 2 to 32, to which results saturate [default: the format's; 16 for text]
    #[arg(long, value_name = "N")]
    sample_bits: Option<u32>,

    /// The input's format [default: its extension; WAV, npy and text are also told by their contents]
    #[arg(long, visible_alias = "format", short = 't', value_name = "FORMAT")]
    input_format: Option<Format>,

    /// The output's format [default: its extension, or else the input's format]
    #[arg(long, value_name = "FORMAT")]
    output_format: Option<Format>,

    /// The interleaved channels of raw data [default: 1, or 2 for I/Q]
    #[arg(long, short, value_name = "N")]
    channels: Option<usize>,

    /// The input's sample rate, for a format that has none
    #[arg(long, short, value_name = "HZ")]
    rate: Option<f64>,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let filter = args.choose_filter(daemon)?;
    let mut reader = args.open_input()?;
    tell_notices(reader.take_notices());
    let input = reader.info().clone();

    let interrupt = interrupt::watch()?;
    let runtime = runtime()?;
    let pool = runtime.block_on(Pool::open(&args.devices, daemon))?;
    let job = runtime.block_on(pool.start_job(filter, args.job_options(&input)));
    let job = job.map_err(pool::suggest_device)?;
    warn_of_rate_mismatch(&job.filter, &input);
    let mut writer = args.create_output(&input, &job.filter)?;
    tell_notices(writer.take_notices());

    let progress = Progress::start(&job.filter, &input, args.quiet);
    let summary = stream::run(&runtime, &pool, job, reader, writer, &progress, interrupt)?;
    progress.finish(&summary);
    Ok(())
}

impl Args {
    fn choose_filter(&self, daemon: &Daemon) -> Result<FilterChoice> {
        let (options, uses_daemon) = (&self.filter_options, self.devices.devices.is_empty());
        let filter = match &self.filter {
            Some(file) if *file == self.input && file.as_os_str() == "-" => {
                bail!("the filter and the recording cannot both be standard input; put one in a file")
            }
            Some(file_or_name) if uses_daemon => options.read_or_fetch(file_or_name, daemon)?,
            Some(file) => options.read(file)?,
            None if !uses_daemon => bail!("--device needs --filter FILE, because only blmacd stores filters"),
            None if *options != FilterOptions::default() => {
                bail!("--bits, --shift, --decimate and --pick need --filter NAME|FILE, the filter to change")
            }
            None => return Ok(FilterChoice::Default),
        };
        Ok(FilterChoice::Inline(filter.into()))
    }

    fn open_input(&self) -> Result<Reader> {
        let mut options = ReadOptions::default();
        options.format = self.samples.input_format;
        options.sample_bits = self.samples.sample_bits;
        options.channels = self.samples.channels;
        options.rate = self.samples.rate;
        Ok(Reader::open(&self.input, &options)?)
    }

    fn job_options(&self, input: &Info) -> JobOptions {
        let mut options = JobOptions::default();
        options.channels = input.channels as u32;
        options.sample_bits = input.bits;
        options.exact = self.exact;
        options.mode = self.mode;
        options
    }

    fn create_output(&self, input: &Info, filter: &FilterInfo) -> Result<Writer> {
        let mut options = WriteOptions::default();
        options.format = self.samples.output_format;
        options.exact = self.exact;
        options.decimate = filter.decimate;
        Writer::create(&self.output, input, &options).map_err(stream::write_error)
    }
}

fn warn_of_rate_mismatch(filter: &FilterInfo, input: &Info) {
    if let (Some(designed), Some(actual)) = (filter.sample_rate, input.rate)
        && (designed - actual).abs() > RATE_TOLERANCE_HZ
    {
        warning!(
            "the filter's sample_rate is {designed} Hz but the input's is {actual} Hz, \
             so its cut-offs move by a factor of {:.3}",
            actual / designed
        );
    }
}
