//! From a recording, through a job, to an output: what `run` and `resample` share.

use std::path::PathBuf;

use anyhow::{Context, Result};
use blmac_api::{FilterChoice, FilterInfo, JobOptions, Mode};
use blmac_formats::samples::{Format, Info, ReadOptions, Reader, WriteOptions, Writer};
use blmac_model::Filter;

use super::progress::{Progress, describe};
use super::pump::Pump;
use crate::console::{tell_notices, write_error};
use crate::daemon::{Daemon, runtime};
use crate::pool::{self, DeviceOptions};

const SAMPLES_PER_READ: usize = 16 * 1024;
/// A file's rate is a whole number of hertz, and a filter's need not be.
const RATE_TOLERANCE_HZ: f64 = 0.5;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Pipeline {
    /// The recording, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// Where the results go, or - for standard output
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,

    /// Print no progress bar and no summary
    #[arg(long, short)]
    quiet: bool,

    #[command(flatten)]
    samples: SampleOptions,

    #[command(flatten)]
    devices: DeviceOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sample options")]
struct SampleOptions {
    /// The samples' width, 2 to 32, to which results saturate [default: the format's; 16 for integers in text]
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

    /// The columns of a table to filter, by heading or by number from 1 [default: all but time and index]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,

    /// The input's sample rate, for a format that has none
    #[arg(long, short, value_name = "HZ")]
    rate: Option<f64>,
}

impl Pipeline {
    pub fn uses_daemon(&self) -> bool {
        self.devices.devices.is_empty()
    }

    pub fn reads_stdin(&self) -> bool {
        self.input.as_os_str() == "-"
    }

    pub fn open_input(&self) -> Result<Reader> {
        let mut options = ReadOptions::default();
        options.format = self.samples.input_format;
        options.sample_bits = self.samples.sample_bits;
        options.channels = self.samples.channels;
        options.columns = self.samples.columns.clone();
        options.rate = self.samples.rate;
        Ok(Reader::open(&self.input, &options)?)
    }

    /// Runs `filter`, or else blmacd's default, over all that `reader` has.
    pub fn run(
        &self,
        mut reader: Reader,
        mut filter: Option<Filter>,
        mode: Mode,
        exact: bool,
        daemon: &Daemon,
    ) -> Result<()> {
        let mut write_options = WriteOptions::default();
        (write_options.format, write_options.exact) = (self.samples.output_format, exact);
        let mut options = JobOptions::default();
        (options.mode, options.exact) = (mode, exact);
        // Both flags ask for fixed-point arithmetic of the user's own choosing.
        if reader.has_floats() && !exact && self.samples.sample_bits.is_none() {
            let format = write_options.format_for(&self.output, reader.info())?;
            let known = filter.map_or_else(|| default_filter(daemon).map_err(pool::suggest_device), Ok)?;
            options.exact = reader.fit_floats(&known, format);
            filter = Some(known);
        }
        tell_notices(reader.take_notices());
        let mut info = reader.info().clone();
        (options.channels, options.sample_bits) = (info.channels as u32, info.bits);
        if let Some(filter) = &filter {
            FilterInfo::of(filter).check(&options).map_err(|failure| match filter.per_channel().len() {
                1 => failure.into(),
                _ => anyhow::anyhow!("{failure}; --pick takes one filter from a file, for every channel"),
            })?;
        }

        let filter = filter.map_or(FilterChoice::Default, |filter| FilterChoice::Inline(filter.into()));
        let pump = Pump::start(&self.devices, daemon, filter, options)?;
        let filter = pump.filter().clone();
        warn_of_rate_mismatch(&filter, &info);

        info.channels = filter.output_channels(options.channels) as usize;
        write_options.decimate = filter.decimate;
        write_options.interpolate = filter.interpolate.unwrap_or(1);
        let mut writer = Writer::create(&self.output, &info, &write_options).map_err(write_error)?;
        tell_notices(writer.take_notices());

        let rows = info.length.map(|length| filter.output_length(length, mode));
        let progress =
            Progress::start(rows.map(|rows| rows.saturating_mul(info.channels as u64)), self.quiet);
        let read = read_in_pieces(reader, progress.clone());
        let summary = pump.run(read, |results| writer.write(results).map_err(write_error), &progress)?;
        let notices = writer.finish().map_err(write_error)?;
        progress.aside(|| tell_notices(notices));
        progress.finish(&summary, &describe(&filter, &summary));
        Ok(())
    }
}

fn read_in_pieces(mut reader: Reader, progress: Progress) -> impl FnMut() -> Result<Option<Vec<i32>>> {
    let rows = SAMPLES_PER_READ.div_ceil(reader.info().channels);
    move || {
        let samples = reader.read(rows)?;
        if samples.is_none() {
            progress.aside(|| tell_notices(reader.take_notices()));
        }
        Ok(samples)
    }
}

/// The filter that was loaded last, under the name that it is stored by.
fn default_filter(daemon: &Daemon) -> Result<Filter> {
    let (runtime, client) = (runtime()?, daemon.client());
    let name = runtime.block_on(client.filters())?.default;
    let name = name.context("no filter is loaded; run `blmac-ctl load FILE`, or give --filter FILE")?;
    let mut spec = runtime.block_on(client.filter(&name))?.spec().clone();
    spec.name = Some(name);
    Ok(spec.quantise()?)
}

fn warn_of_rate_mismatch(filter: &FilterInfo, input: &Info) {
    let up = f64::from(filter.interpolate.unwrap_or(1));
    if let (Some(designed), Some(actual)) = (filter.sample_rate, input.rate)
        && (designed / up - actual).abs() > RATE_TOLERANCE_HZ
    {
        let interpolated =
            if up > 1.0 { format!(" ({} Hz once interpolated)", actual * up) } else { String::new() };
        warning!(
            "the filter's sample_rate is {designed} Hz but the input's is {actual} Hz{interpolated}, \
             so its cut-offs move by a factor of {:.3}",
            actual * up / designed
        );
    }
}
