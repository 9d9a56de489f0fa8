//! The BLMAC command line: one file per command under `commands/`, and what they share beside it.

#[macro_use]
mod console;

mod commands;
mod daemon;
mod display;
mod filter_options;
mod interrupt;
mod plot;
mod pool;
mod whole_file;

use std::process::ExitCode;

use clap::Parser;

/// Filter recordings on BLMAC boards, and design and inspect the filters
#[derive(Parser)]
#[command(name = "blmac-ctl", version, max_term_width = 100)]
pub struct Cli {
    #[command(flatten)]
    daemon: daemon::Daemon,

    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    let Cli { daemon, command } = Cli::parse();
    match command.run(&daemon) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => console::report_failure(&error),
    }
}
