//! Settings, from flags, the config file and defaults, in that order.

use std::fmt;
use std::net::{SocketAddr, ToSocketAddrs};
use std::num::{NonZeroU16, NonZeroU32};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use blmac_model::MAX_WEIGHTS;
use nix::unistd::Group;
use serde::Deserialize;
use tracing::Level;

use super::args::Args;
use blmac_api::text::printable_line;
use blmac_client::{default_socket, default_state_dir};
use blmac_engine::{Device, EngineOptions};

const DEFAULT_METRICS_ADDRESS: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 9747);
const DEFAULT_CONNECTIONS: usize = 128;
/// Room for the largest matrix at 32 characters a weight.
const DEFAULT_FILTER_BYTES: usize = 32 * MAX_WEIGHTS;
const DEFAULT_SPOOL_BYTES: u64 = 1 << 30;
const DEFAULT_CLIENT_WAIT: Duration = Duration::from_secs(600);
const DEFAULT_DRAIN: Duration = Duration::from_secs(15);
/// Boards start at this rate.
const SLOWEST_BAUD: u32 = 115_200;

#[derive(Debug)]
pub(super) struct Settings {
    pub devices: Vec<Device>,
    pub socket: PathBuf,
    pub socket_group: Option<Group>,
    pub state_dir: PathBuf,
    pub spool_dir: PathBuf,
    pub metrics: MetricsAddress,
    pub log_level: Level,
    pub engine: EngineOptions,
    pub max_connections: usize,
    pub max_filter_bytes: usize,
    pub max_spool_bytes: u64,
    pub drain: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum MetricsAddress {
    Off,
    Exactly(SocketAddr),
    /// Any free port will do if this one is taken, as it is when two users each run a daemon.
    Preferably(SocketAddr),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    devices: Vec<String>,
    socket: Option<PathBuf>,
    socket_group: Option<String>,
    state_dir: Option<PathBuf>,
    spool_dir: Option<PathBuf>,
    metrics_listen: Option<String>,
    log_level: Option<String>,
    max_baud: Option<u32>,
    limits: Limits,
    timeouts: Timeouts,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Limits {
    jobs: Option<NonZeroU16>,
    connections: Option<NonZeroU16>,
    filter_bytes: Option<NonZeroU32>,
    spool_bytes: Option<u64>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Timeouts {
    board_wait_seconds: Option<Seconds>,
    client_wait_seconds: Option<Seconds>,
    retest_seconds: Option<Seconds>,
    drain_seconds: Option<Seconds>,
}

#[derive(Deserialize)]
#[serde(try_from = "f64")]
struct Seconds(Duration);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        let sensible = (0.01..=1e7).contains(&seconds);
        sensible
            .then(|| Self(Duration::from_secs_f64(seconds)))
            .ok_or("seconds must be from 0.01 to 10000000")
    }
}

impl File {
    fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let text = String::from_utf8(bytes)
            .map_err(|_| anyhow!("{} is not UTF-8, which TOML must be; save it as UTF-8", path.display()))?;
        toml::from_str(&text).map_err(|error| anyhow!("{}: {}", path.display(), error.to_string().trim_end()))
    }
}

impl Settings {
    pub fn gather(args: Args) -> Result<Self> {
        // A service that is installed and not yet configured should start, and say so to its clients.
        ensure!(
            args.config.is_some() || !args.devices.is_empty(),
            "no board was named; give --device with a serial port (`blmac-ctl devices` lists them) or `sim`"
        );
        let file = args.config.as_deref().map(File::read).transpose()?.unwrap_or_default();
        let or_default = |given: Option<Seconds>, default| given.map_or(default, |seconds| seconds.0);
        let defaults = EngineOptions::default();
        let mut engine = defaults;
        engine.max_jobs = file.limits.jobs.map_or(defaults.max_jobs, |jobs| jobs.get().into());
        engine.board_wait = or_default(file.timeouts.board_wait_seconds, defaults.board_wait);
        engine.client_wait = or_default(file.timeouts.client_wait_seconds, DEFAULT_CLIENT_WAIT);
        engine.retest_interval = or_default(file.timeouts.retest_seconds, defaults.retest_interval);
        engine.max_baud = file.max_baud;
        ensure!(
            file.max_baud.is_none_or(|baud| baud >= SLOWEST_BAUD),
            "max_baud must be at least {SLOWEST_BAUD}"
        );
        let no_home = "there is no home folder; give --socket and --state-dir";
        let state_dir = args.state_dir.or(file.state_dir).or_else(default_state_dir).context(no_home)?;
        Ok(Self {
            devices: devices(if args.devices.is_empty() { &file.devices } else { &args.devices })?,
            socket: args.socket.or(file.socket).or_else(default_socket).context(no_home)?,
            socket_group: file.socket_group.as_deref().map(group).transpose()?,
            spool_dir: file.spool_dir.unwrap_or_else(|| state_dir.clone()),
            state_dir,
            metrics: metrics_address(args.metrics_listen.or(file.metrics_listen).as_deref())?,
            log_level: log_level(args.log_level.or(file.log_level).as_deref())?,
            engine,
            max_connections: file.limits.connections.map_or(DEFAULT_CONNECTIONS, |limit| limit.get().into()),
            max_filter_bytes: file
                .limits
                .filter_bytes
                .map_or(DEFAULT_FILTER_BYTES, |limit| limit.get() as usize),
            max_spool_bytes: file.limits.spool_bytes.unwrap_or(DEFAULT_SPOOL_BYTES),
            drain: or_default(file.timeouts.drain_seconds, DEFAULT_DRAIN),
        })
    }
}

fn devices(names: &[String]) -> Result<Vec<Device>> {
    let parse = |(index, name): (usize, &String)| {
        let simulated = name == "sim" || name.starts_with("sim:");
        ensure!(
            simulated || !names[..index].contains(name),
            "the device {name} is listed twice",
            name = printable_line(name)
        );
        Ok(name.parse()?)
    };
    names.iter().enumerate().map(parse).collect()
}

fn group(name: &str) -> Result<Group> {
    Group::from_name(name)?.with_context(|| format!("socket_group is {name:?}, and there is no such group"))
}

fn metrics_address(given: Option<&str>) -> Result<MetricsAddress> {
    match given {
        None => Ok(MetricsAddress::Preferably(DEFAULT_METRICS_ADDRESS)),
        Some("off") => Ok(MetricsAddress::Off),
        Some(text) => {
            match text.to_socket_addrs().ok().and_then(|found| found.min_by_key(SocketAddr::is_ipv6)) {
                Some(address) => Ok(MetricsAddress::Exactly(address)),
                None => bail!(
                    "the metrics address is {text:?}; it must be like {DEFAULT_METRICS_ADDRESS}, or `off`"
                ),
            }
        }
    }
}

fn log_level(given: Option<&str>) -> Result<Level> {
    let text = given.unwrap_or("info");
    text.parse().map_err(|_| anyhow!("the log level is {text:?}; it must be error, warn, info or debug"))
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let devices: Vec<String> = self.devices.iter().map(|device| printable_line(device.name())).collect();
        writeln!(
            f,
            "devices         {}",
            if devices.is_empty() { "none".into() } else { devices.join(", ") }
        )?;
        writeln!(f, "socket          {}", self.socket.display())?;
        if let Some(group) = &self.socket_group {
            writeln!(f, "socket_group    {}", group.name)?;
        }
        writeln!(f, "state_dir       {}", self.state_dir.display())?;
        writeln!(f, "spool_dir       {}", self.spool_dir.display())?;
        match self.metrics {
            MetricsAddress::Off => writeln!(f, "metrics_listen  off")?,
            MetricsAddress::Exactly(address) => writeln!(f, "metrics_listen  {address}")?,
            MetricsAddress::Preferably(address) => writeln!(f, "metrics_listen  {address}, or a free port")?,
        }
        let EngineOptions { max_jobs, board_wait, client_wait, retest_interval, max_baud, .. } = self.engine;
        writeln!(f, "log_level       {}", self.log_level.as_str().to_lowercase())?;
        writeln!(f, "max_baud        {}", max_baud.map_or("any".into(), |baud| baud.to_string()))?;
        let Self { max_connections, max_filter_bytes, max_spool_bytes, drain, .. } = self;
        writeln!(
            f,
            "limits          {max_jobs} jobs, {max_connections} connections, {max_filter_bytes} filter bytes, \
             {max_spool_bytes} spool bytes"
        )?;
        writeln!(
            f,
            "timeouts        board wait {board_wait:?}, client wait {client_wait:?}, retest {retest_interval:?}, \
             drain {drain:?}"
        )
    }
}
