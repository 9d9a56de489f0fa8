//! The command line of blmacd.

use std::path::PathBuf;

/// Run FIR filter jobs on BLMAC boards, and check every result
///
/// blmacd takes filters and jobs as HTTP on a Unix socket, which blmac-ctl finds by itself, and
/// serves a live page, metrics and health on a loopback TCP port. Flags override the config file.
/// On SIGHUP it reads the list of devices in that file again.
#[derive(Debug, Clone, clap::Parser)]
#[command(name = "blmacd", version)]
pub(super) struct Args {
    /// A board: a serial port's path, `sim` (an iCEBreaker) or `sim:BOARD`. Give several for a pool
    #[arg(long = "device", short, value_name = "DEV", num_args = 1..)]
    pub devices: Vec<String>,

    /// The API's socket [default: $XDG_RUNTIME_DIR/blmac/blmacd.sock, or else ~/.local/state/blmac/blmacd.sock]
    #[arg(long, value_name = "PATH")]
    pub socket: Option<PathBuf>,

    /// Where to serve the live page, /metrics and /health, or `off` [default: 127.0.0.1:9747, or a free port if that is taken]
    #[arg(long, value_name = "ADDR")]
    pub metrics_listen: Option<String>,

    /// The folder for stored filters [default: ~/.local/state/blmac]
    #[arg(long, value_name = "DIR")]
    pub state_dir: Option<PathBuf>,

    /// A TOML file of settings
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,

    /// The least important lines to log: error, warn, info or debug [default: info]
    #[arg(long, value_name = "LEVEL")]
    pub log_level: Option<String>,

    /// Check the settings, print them and exit, without opening any device
    #[arg(long)]
    pub check: bool,
}
