//! From a recording, through a job, to an output: what `run` and `resample` share.

use std::path::PathBuf;

use anyhow::{Context, Result};
use blmac_api::{FilterChoice, FilterInfo, JobOptions, Mode};
use blmac_formats::samples::{Format, Info, ReadOptions, Reader, WriteOptions, Writer};
use blmac_model::chain::{self, MAX_BITS, Precision};
use blmac_model::{Filter, FilterKind};
use clap::value_parser;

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

    /// The output's format [default: its extension, or else the input's format]
    #[arg(long, value_name = "FORMAT")]
    output_format: Option<Format>,

    /// Rescale the results to this width, so that full scale stays full scale [default: the samples' width;
    /// 16 for 1-bit samples]
    #[arg(long, value_name = "R", value_parser = value_parser!(u32).range(2..=i64::from(MAX_BITS)))]
    result_bits: Option<u32>,

    /// Keep a table's headings and its time column in CSV output; the times follow any change of rate
    #[arg(long, alias = "keep-time")]
    keep_headings: bool,

    #[command(flatten)]
    reading: ReadOptions,

    #[command(flatten)]
    devices: DeviceOptions,
}

impl Pipeline {
    pub fn uses_daemon(&self) -> bool {
        self.devices.devices.is_empty()
    }

    pub fn reads_stdin(&self) -> bool {
        self.input.as_os_str() == "-"
    }

    pub fn open_input(&self) -> Result<Reader> {
        Ok(Reader::open(&self.input, &self.reading)?)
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
        let precision = match exact {
            true => Precision::Exact,
            false => self.choose_precision(&mut reader, &mut filter, daemon)?,
        };
        let labels = self.keep_headings.then(|| reader.labels()).transpose()?;
        tell_notices(reader.take_notices());
        let mut info = reader.info().clone();
        let format = chain::Format::new(info.channels, info.bits).with_precision(precision);
        let options = JobOptions::of(format).with_mode(mode);
        if let Some(filter) = &filter {
            FilterInfo::of(filter).check(&options).map_err(|failure| match filter.kind() {
                FilterKind::PerChannel => {
                    anyhow::anyhow!("{failure}; --pick takes one filter from a file, for every channel")
                }
                _ => failure.into(),
            })?;
        }

        let filter = filter.map_or(FilterChoice::Default, |filter| FilterChoice::Inline(filter.into()));
        let pump = Pump::start(&self.devices, daemon, filter, options)?;
        let filter = pump.filter().clone();
        warn_of_rate_mismatch(&filter, &info);

        let mut writing = self.writing();
        writing.exact = exact;
        writing.decimate = filter.decimate;
        writing.interpolate = filter.interpolate.unwrap_or(1);
        if let (1, Precision::Bits(bits)) = (info.bits, precision) {
            writing.result_bits = Some(bits);
        }
        if info.channels == 1 && filter.all_stages().iter().any(|stage| stage.kind == FilterKind::Complex) {
            writing.complex = Some(true);
        }
        info.channels = filter.output_channels(options.channels) as usize;
        let mut writer = Writer::create(&self.output, &info, &writing).map_err(write_error)?;
        labels.map(|labels| writer.label(labels)).transpose().map_err(write_error)?;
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

    fn writing(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        options.format = self.output_format;
        options.result_bits = self.result_bits;
        options
    }

    /// The results that lose least in the output. Floats are scaled to suit the filter, so for them this fetches
    /// blmacd's default if there is no other.
    fn choose_precision(
        &self,
        reader: &mut Reader,
        filter: &mut Option<Filter>,
        daemon: &Daemon,
    ) -> Result<Precision> {
        if let Some(bits) = self.result_bits {
            reader.fit_result_bits(bits);
            return Ok(Precision::Bits(bits));
        }
        let format = self.writing().format_for(&self.output, reader.info())?;
        let mut for_floats = None;
        if reader.has_floats() || format.holds_only_floats() {
            let known =
                filter.take().map_or_else(|| default_filter(daemon).map_err(pool::suggest_device), Ok)?;
            for_floats = reader.fit(filter.insert(known), format);
        }
        Ok(for_floats.unwrap_or(Precision::Bits(Precision::usual_bits(reader.info().bits))))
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
    Ok(runtime.block_on(client.filter(&name))?.spec().clone().with_name(name).quantise()?)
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
