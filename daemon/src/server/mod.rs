//! The blmacd program.

mod app;
mod args;
mod config;
mod connections;
mod job_route;
mod listeners;
mod log;
mod reply;
mod routes;
mod service;
mod store;
mod upload;

use std::io::Write;
use std::process::ExitCode;

use args::Args;
use clap::{CommandFactory, Parser};
use config::Settings;

/// The command line of `blmacd`, for man pages and completions.
pub fn command() -> clap::Command {
    Args::command()
}

/// Runs `blmacd` with this process's arguments.
pub fn main() -> ExitCode {
    match run(Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "{}blmacd: {error:#}", log::error_prefix());
            ExitCode::FAILURE
        }
    }
}

fn run(args: Args) -> anyhow::Result<()> {
    let check = args.check;
    let settings = Settings::gather(args)?;
    if check {
        return Ok(write!(std::io::stdout(), "The settings are valid.\n{settings}")?);
    }
    log::start(settings.log_level);
    service::run(settings)
}
