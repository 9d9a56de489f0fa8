//! The boards that run a job: blmacd's, or with `--device` those of an engine in this process.

use anyhow::{Result, anyhow, bail};
pub use blmac_api::text::{labelled, simulated_board};
use blmac_api::{BoardState, BoardStatus, Failure, FailureKind, FilterChoice, Job, JobOptions};
use blmac_client::Client;
use blmac_engine::{Device, Engine, EngineOptions};
use blmac_protocol::BASE_BAUD;
use clap::builder::RangedI64ValueParser;
use clap::value_parser;

#[derive(clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Without blmacd")]
pub struct DeviceOptions {
    /// Drive this board directly: a serial port, `sim` (an iCEBreaker) or `sim:BOARD`. Repeat it for a pool
    #[arg(long = "device", short, value_name = "DEV")]
    pub devices: Vec<String>,

    /// The fastest rate to try on the link [default: the fastest that proves clean]
    #[arg(long, value_name = "BAUD", requires = "devices", value_parser = baud_parser())]
    pub max_baud: Option<u32>,
}

/// Boards start at the base rate, and never go below it.
pub fn baud_parser() -> RangedI64ValueParser<u32> {
    value_parser!(u32).range(i64::from(BASE_BAUD)..)
}

pub enum Pool {
    Daemon(Client),
    InProcess(Engine),
}

impl Pool {
    /// The daemon's pool unless the user named devices.
    pub async fn open(options: &DeviceOptions, daemon: &crate::daemon::Daemon) -> Result<Self> {
        if options.devices.is_empty() {
            return Ok(Self::Daemon(daemon.client()));
        }
        let devices = options.devices.iter().map(|name| name.parse()).collect::<Result<_, _>>()?;
        Self::in_process(devices, options.max_baud).await
    }

    pub async fn in_process(devices: Vec<Device>, max_baud: Option<u32>) -> Result<Self> {
        let mut options = EngineOptions::default();
        options.max_baud = max_baud;
        let engine = Engine::start(devices, options);
        engine.ready().await?;
        for board in engine.boards().iter().filter(|board| board.state != BoardState::Up) {
            warning!(
                "going on without {}: {}",
                labelled(&board.device),
                board.problem.as_deref().unwrap_or("not up")
            );
        }
        Ok(Self::InProcess(engine))
    }

    pub async fn start_job(&self, filter: FilterChoice, options: JobOptions) -> Result<Job> {
        Ok(match (self, filter) {
            (Self::Daemon(client), filter) => client.start_job(filter, options).await?,
            (Self::InProcess(engine), FilterChoice::Inline(filter)) => engine.start_job(filter, options)?,
            (Self::InProcess(_), _) => bail!("only blmacd stores filters; give --filter FILE"),
        })
    }

    pub async fn boards(&self) -> Result<Vec<BoardStatus>, Failure> {
        match self {
            Self::Daemon(client) => Ok(client.status().await?.boards),
            Self::InProcess(engine) => Ok(engine.boards()),
        }
    }
}

/// Adds the other way out to the news that blmacd cannot be reached.
pub fn suggest_device(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(Failure { kind: FailureKind::Unreachable, .. }) => {
            anyhow!("{error}. With --device DEV, no blmacd is needed")
        }
        _ => error,
    }
}
