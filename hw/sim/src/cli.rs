//! The `blmac-sim` command line.

use crate::board::SimBoard;
use anyhow::{Context, bail};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use tokio::signal::unix::{SignalKind, signal};

/// Run a simulated BLMAC board on a pseudo-terminal, until interrupted
#[derive(Debug, clap::Parser)]
#[command(name = "blmac-sim", version)]
pub struct Cli {
    /// The board: icebreaker, icestick, hx8k, ulx3s-12f, ulx3s-85f or ecpix5-45f
    #[arg(long, default_value = "icebreaker")]
    board: String,
    #[command(flatten)]
    serving: Serving,
    /// Dump every named signal as a waveform (some 50 kB a sample for 127 taps)
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

/// The arguments of any program that serves a board on a pseudo-terminal.
#[derive(Debug, clap::Args)]
pub struct Serving {
    /// Where to put a symlink to the board's port
    #[arg(long, value_name = "PATH")]
    link: PathBuf,
    /// The chance that each byte, either way, is flipped, dropped, repeated or followed by noise
    #[arg(long, value_name = "RATE", default_value_t = 0.0, value_parser = probability)]
    byte_error_rate: f64,
    /// The seed for those errors
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|rate| (0.0..=1.0).contains(rate))
        .ok_or("give a number from 0 to 1, such as 1e-4")
}

impl Cli {
    /// Serves the board, and reports any failure on standard error.
    pub fn run(self) -> ExitCode {
        let board = SimBoard::new(&self.board).map(|board| self.vcd.into_iter().fold(board, SimBoard::vcd));
        match board.map_err(Into::into).and_then(|board| self.serving.until_interrupted(board)) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                let _ = writeln!(std::io::stderr(), "blmac-sim: {error:#}");
                ExitCode::FAILURE
            }
        }
    }
}

impl Serving {
    /// Serves `board` until SIGINT or SIGTERM.
    pub fn until_interrupted(self, board: SimBoard) -> anyhow::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        runtime.context("cannot start")?.block_on(self.serve(board))
    }

    async fn serve(self, board: SimBoard) -> anyhow::Result<()> {
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        let ready = format!("simulated {} ready on {}\n", board.board.name, self.link.display());
        let (_server, control) = board.seed(self.seed).serve_pty(&self.link)?;
        control.set_byte_error_rate(self.byte_error_rate);
        // On a thread of its own, so that an unread standard error cannot hold up the signals.
        std::thread::Builder::new().spawn(move || std::io::stderr().write_all(ready.as_bytes()))?;
        tokio::select! {
            _ = interrupt.recv() => Ok(()),
            _ = terminate.recv() => Ok(()),
            failure = control.failure() => bail!(failure),
        }
    }
}
