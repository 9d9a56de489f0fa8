//! `blmac-ctl bench`

mod report;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use blmac_api::{BoardState, BoardStatus, FilterChoice, Job, JobEvent, JobOptions, Summary};
use blmac_engine::Device;
use blmac_model::chain::Chain;
use blmac_model::design::{Kind, Shape, Window};
use blmac_model::{Filter, FilterKind, MAX_TAPS, RowPlan};
use blmac_sim::SimBoard;
use clap::value_parser;

use super::selftest::noise;
use crate::daemon::{Daemon, runtime};
use crate::display::print_json;
use crate::filter_options::FilterOptions;
use crate::pool::{DeviceOptions, Pool, simulated_board, suggest_device};
use report::{Clock, Report};

/// As a share of the sample rate. At 127 taps it costs a tenth more cycles than the mean of the paper's filters.
const CUTOFF: f64 = 0.11;
/// Long enough that loading the filter and filling the pipeline hardly count.
const DEFAULT_SECONDS: f64 = 1.0;
const SAMPLES_PER_SEND: u64 = 4096;

/// Measure the rate, the share of the wire, and which limit binds
///
/// Streams full-scale noise through the job engine and the driver, on as few channels as the filter
/// takes. It checks every result, and times the whole job. A serial port, or blmacd's pool, is
/// measured in wall time. `sim` and `sim:BOARD` are measured in board time: the netlist's own
/// clock, behind a model of the USB bridge.
#[derive(clap::Args)]
pub struct Args {
    /// The length of the built-in low-pass filter
    #[arg(long, value_name = "N", default_value_t = 127, value_parser = value_parser!(u32).range(1..=MAX_TAPS as i64))]
    taps: u32,

    /// Measure this coefficient file or stored filter instead
    #[arg(long, short, value_name = "NAME|FILE", conflicts_with = "taps")]
    filter: Option<PathBuf>,

    /// The width of samples [default: 16]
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
    let filter = Arc::new(args.choose_filter(daemon)?);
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
    fn choose_filter(&self, daemon: &Daemon) -> Result<Filter> {
        if let Some(file_or_name) = &self.filter {
            return self.filter_options.read_or_fetch(file_or_name, daemon);
        }
        let mut spec =
            Shape::new(Kind::Lowpass, &[CUTOFF], 1.0)?.windowed(self.taps as usize, Window::Hamming)?;
        spec.sample_rate = None;
        self.filter_options.apply(spec.with_name("bench"))
    }

    async fn measure(&self, pool: &Pool, filter: Arc<Filter>, clock: Clock) -> Result<Report> {
        let before = pool.boards().await.map_err(|failure| suggest_device(failure.into()))?;
        let exact = self.exact || (filter.kind() == FilterKind::Matrix && self.result_bits.is_none());
        let options = JobOptions::new(filter.usual_channels() as u32, self.sample_bits.unwrap_or(16), exact)
            .with_result_bits(self.result_bits);
        let expected_rate = expected_rate(&filter, options, &before)?;
        let samples = self.samples.unwrap_or((expected_rate * DEFAULT_SECONDS).ceil() as u64);
        let samples =
            samples.checked_next_multiple_of(options.channels.into()).context("that is too many samples")?;

        let job = pool.start_job(FilterChoice::Inline(filter), options).await?;
        let filter = job.filter.clone();
        let summary = stream_noise(job, samples, options.sample_bits).await?;
        Ok(Report::new(clock, &filter, options, &summary, &before, &pool.boards().await?))
    }
}

/// The planner's estimate. It sets the length of the run and never enters the report.
fn expected_rate(filter: &Filter, options: JobOptions, boards: &[BoardStatus]) -> Result<f64> {
    let chain = Chain::new(filter, options.format()?)?;
    let mut total = None;
    for board in boards.iter().filter(|board| board.state == BoardState::Up) {
        let Some(identity) = &board.identity else { continue };
        // For each instant of the job's input, whose rate changes from stage to stage.
        let (mut seconds, mut instants) = (0.0, 1.0);
        for stage in chain.stages() {
            for stream in stage.streams() {
                let plan = RowPlan::new(&stream.rows, stage.stream_bits(), false, identity.capabilities())?;
                let rate = plan.rate(identity.clock_hz, board.baud).samples_per_second;
                seconds += instants * stream.inputs.len() as f64 / rate;
            }
            instants *= f64::from(stage.interpolate()) / f64::from(stage.decimate());
        }
        *total.get_or_insert(0.0) += f64::from(options.channels) / seconds;
    }
    total.context("no board is up; `blmac-ctl status` says why")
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
