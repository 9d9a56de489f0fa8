//! The `blmac-hw` program.

use std::io::{self, Write};
use std::process::ExitCode;

use blmac_hw::tools::ClosedPipe;
use clap::Parser;

/// What a shell reports for a program that SIGPIPE ended.
const CLOSED_PIPE: u8 = 128 + 13;

fn main() -> ExitCode {
    match blmac_hw::Cli::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<ClosedPipe>() => ExitCode::from(CLOSED_PIPE),
        Err(error) => {
            // With standard error gone there is nobody left to tell.
            let _ = writeln!(io::stderr(), "blmac-hw: {error:#}");
            ExitCode::FAILURE
        }
    }
}
