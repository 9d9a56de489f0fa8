//! The `blmac-hw` program.

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    match blmac_hw::Cli::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("blmac-hw: {error:#}");
            ExitCode::FAILURE
        }
    }
}
