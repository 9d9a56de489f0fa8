//! `blmac-ctl bench`

mod length;
mod report;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use blmac_api::{FilterChoice, Job, JobEvent, JobOptions, Summary};
use blmac_driver::HeldCore;
use blmac_engine::Device;
use blmac_model::design::{Kind, Shape, Window};
use blmac_model::{Filter, FilterKind, MAX_TAPS};
use blmac_sim::SimBoard;
use clap::value_parser;

use super::selftest::noise;
use crate::daemon::{Daemon, runtime};
use crate::display::{counted, print_json};
use crate::filter_options::FilterOptions;
use crate::pool::{DeviceOptions, Pool, simulated_board, suggest_device};
use length::UpBoard;
use report::{Clock, Report};

/// As a share of the sample rate. At 127 taps it costs a tenth more cycles than the mean of the paper's filters.
const CUTOFF: f64 = 0.11;
const DEFAULT_TAPS: u32 = 127;
const SAMPLES_PER_SEND: u64 = 4096;

/// Measure the rate, the share of the wire, and which limit binds
///
/// Streams full-scale noise through the job engine and the driver, on as few channels as the filter
/// takes. It checks every result, and times the whole job. A serial port, or blmacd's pool, is
/// measured in wall time. `sim` and `sim:BOARD` are measured in board time: the netlist's own
/// clock, behind a model of the USB bridge.
#[derive(clap::Args)]
pub struct Args {
    /// The length of the built-in low-pass filter [default: 127, or an exported core's own filter]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=MAX_TAPS as i64))]
    taps: Option<u32>,

    /// Measure this coefficient file or stored filter instead
    #[arg(long, short, value_name = "NAME|FILE", conflicts_with = "taps")]
    filter: Option<PathBuf>,

    /// The width of samples [default: 16, or an exported core's own]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=32))]
    sample_bits: Option<u32>,

    /// The width of results [default: that of the samples, or 16 for 1-bit samples]
    #[arg(long, value_name = "N", conflicts_with = "exact", value_parser = value_parser!(u32).range(2..=32))]
    result_bits: Option<u32>,

    /// Return the sums themselves, as a matrix always does here
    #[arg(long)]
    exact: bool,

    /// How many samples to send, over all channels [default: about one second's worth]
    #[arg(long, short = 'n', value_name = "N", value_parser = value_parser!(u64).range(1..))]
    samples: Option<u64>,

    /// Measure how fast simulated boards run on this computer, not how fast real ones would
    #[arg(long, visible_alias = "wall-clock")]
    wall_time: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    filter_options: FilterOptions,

    #[command(flatten)]
    devices: DeviceOptions,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let filter =
        args.filter.as_ref().map(|given| args.filter_options.read_or_fetch(given, daemon)).transpose()?;
    ensure!(
        filter.is_some() || args.filter_options.then.is_empty(),
        "--then needs a first stage; give --filter"
    );
    let names = &args.devices.devices;
    let simulated: Option<Vec<_>> = names.iter().map(|name| simulated_board(name)).collect();
    let report = match simulated {
        Some(boards) if !boards.is_empty() && !args.wall_time => {
            // A paused clock moves only when every task waits for it, so the host's work takes no time.
            let paused =
                tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?;
            paused.block_on(async {
                let devices = names.iter().zip(boards).map(|(name, board)| in_board_time(name, board));
                let pool = Pool::in_process(devices.collect::<Result<_>>()?, args.devices.max_baud).await?;
                args.measure(&pool, filter, Clock::Board).await
            })?
        }
        _ => runtime()?.block_on(async {
            args.measure(&Pool::open(&args.devices, daemon).await?, filter, Clock::Wall).await
        })?,
    };
    if args.json { print_json(&report) } else { report.print() }
}

fn in_board_time(name: &str, board: &str) -> Result<Device> {
    let (link, _control) = SimBoard::new(board)?.spawn_in_board_time()?;
    Ok(Device::with_link(name, link))
}

impl Args {
    /// A core is measured on the filter that it came with, and at the widths of its ports, unless flags differ.
    fn choose_job(&self, given: Option<Filter>, core: Option<&HeldCore>) -> Result<(Filter, JobOptions)> {
        let own = core.filter(|_| self.taps.is_none()).and_then(|core| core.trials(1).into_iter().next());
        let filter = match (given, own) {
            (Some(filter), _) => filter,
            (None, Some(own)) => self.filter_options.apply(own.filter.spec().clone())?,
            (None, None) => {
                let taps = self.taps.unwrap_or(DEFAULT_TAPS) as usize;
                let mut spec = Shape::new(Kind::Lowpass, &[CUTOFF], 1.0)?.windowed(taps, Window::Hamming)?;
                spec.sample_rate = None;
                self.filter_options.apply(spec.with_name("bench"))?
            }
        };
        let ports = core.map(|core| JobOptions::of(core.format())).unwrap_or_default();
        let exact = self.exact || (filter.kind() == FilterKind::Matrix && self.result_bits.is_none());
        let sample_bits = self.sample_bits.unwrap_or(ports.sample_bits);
        let options = JobOptions::new(filter.usual_channels() as u32, sample_bits, exact);
        Ok((filter, options.with_result_bits(self.result_bits.or(ports.result_bits.filter(|_| !exact)))))
    }

    async fn measure(&self, pool: &Pool, given: Option<Filter>, clock: Clock) -> Result<Report> {
        let before = pool.boards().await.map_err(|failure| suggest_device(failure.into()))?;
        let up: Vec<UpBoard> = before.iter().filter_map(UpBoard::of).collect();
        ensure!(!up.is_empty(), "no board is up; `blmac-ctl status` says why");
        let core = up[0].core.as_ref().filter(|_| up.iter().all(|board| board.core.is_some()));
        let (filter, options) = self.choose_job(given, core)?;
        // A board that cannot run the filter adds nothing. If none can, the job says why.
        let enough = || up.iter().filter_map(|board| board.enough_samples(&filter, options)).sum::<f64>();
        let samples = self.samples.unwrap_or_else(|| enough().max(1.0).ceil() as u64);
        let samples =
            samples.checked_next_multiple_of(options.channels.into()).context("that is too many samples")?;

        let job = pool.start_job(FilterChoice::Inline(filter.into()), options).await?;
        let filter = job.filter.clone();
        let summary = stream_noise(job, samples, options.sample_bits).await?;
        if let Some(evidence) = &summary.first_mismatch {
            warning!("{} failed the check; the first was {evidence}", counted(summary.mismatches, "task"));
        }
        Ok(Report::new(clock, &filter, options, &summary, &before, &pool.boards().await?))
    }
}

/// Noise makes the frames escape as many bytes as a loud recording would. Silence would flatter them.
async fn stream_noise(job: Job, samples: u64, sample_bits: u32) -> Result<Summary> {
    let Job { mut input, mut output, .. } = job;
    let send = async move {
        let mut random = fastrand::Rng::with_seed(1);
        for sent in (0..samples).step_by(SAMPLES_PER_SEND as usize) {
            let count = SAMPLES_PER_SEND.min(samples - sent);
            input.send(&noise(&mut random, count as usize, sample_bits)).await?;
        }
        input.finish().await
    };
    let receive = async move {
        loop {
            if let JobEvent::Done(summary) = output.next().await? {
                return Ok(summary);
            }
        }
    };
    // If sending stops early, the output has the cause.
    tokio::join!(send, receive).1
}
