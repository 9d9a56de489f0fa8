//! The command line: one file per command.

mod area;
mod boards;
mod build;
mod core;
mod flash;
mod install_tools;
mod paper_test;
mod prove;
mod simulate;
mod study;
mod target;
mod verify;
mod verilog;

use anyhow::Result;
use clap::{Parser, Subcommand};

/// Builds, flashes and verifies BLMAC bitstreams, and exports the core as Verilog.
#[derive(Debug, Parser)]
#[command(name = "blmac-hw", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Boards(boards::Args),
    Build(build::Args),
    Flash(flash::Args),
    Verify(verify::Args),
    Simulate(simulate::Args),
    Verilog(verilog::Args),
    Core(core::Args),
    PaperTest(paper_test::Args),
    Area(area::Args),
    Study(study::Args),
    Prove(prove::Args),
    InstallTools(install_tools::Args),
}

impl Cli {
    /// Carries the command out.
    pub fn run(self) -> Result<()> {
        match self.command {
            Command::Boards(args) => args.run(),
            Command::Build(args) => args.run(),
            Command::Flash(args) => args.run(),
            Command::Verify(args) => args.run(),
            Command::Simulate(args) => args.run(),
            Command::Verilog(args) => args.run(),
            Command::Core(args) => args.run(),
            Command::PaperTest(args) => args.run(),
            Command::Area(args) => args.run(),
            Command::Study(args) => args.run(),
            Command::Prove(args) => args.run(),
            Command::InstallTools(args) => args.run(),
        }
    }
}
