//! The blmacd program.

mod app;
mod args;
mod config;
mod connections;
mod history;
mod job_ids;
mod job_route;
mod listeners;
mod log;
mod off_thread;
mod older_clients;
mod page;
mod peer;
mod reply;
mod routes;
mod service;
mod spool;
mod store;
mod upload;

use std::io::Write;
use std::process::ExitCode;

use args::Args;
use blmac_api::text::printable;
use clap::{CommandFactory, Parser};
use config::Settings;

/// The command line of `blmacd`, for man pages and completions.
pub fn command() -> clap::Command {
    Args::command()
}

/// Runs `blmacd` with this process's arguments.
pub fn main() -> ExitCode {
    let outcome = run(Args::parse());
    if let Err(error) = &outcome {
        log::fatal(error);
    }
    log::finish();
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn run(args: Args) -> anyhow::Result<()> {
    let settings = Settings::gather(args.clone())?;
    if args.check {
        return Ok(write!(
            std::io::stdout(),
            "The settings are valid.\n{}",
            printable(&settings.to_string())
        )?);
    }
    log::start(settings.log_level);
    service::run(settings, args)
}
