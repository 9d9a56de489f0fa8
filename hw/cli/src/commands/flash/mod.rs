//! `blmac-hw flash`: choose one board, write it, and ask it what it runs.

mod bridge;
mod confirm;
mod loader;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::target::Target;
use crate::bitstream;
use crate::tools::print_line;
use confirm::{Answer, confirm};
use loader::{ICEPROG, Loader};

/// Write a board's bitstream to its flash and check it, building it first if need be
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// Which board: one of its serial ports, or BUS:DEVICE from lsusb [default: the only one that could be it]
    #[arg(long, short, value_name = "DEV")]
    device: Option<PathBuf>,
    /// Load the FPGA only, until the power goes (ECP5, or an iCE40 wired for it)
    #[arg(long)]
    ram: bool,
    /// openFPGALoader's name for the board, or `iceprog`, in place of the one in its TOML
    #[arg(long, value_name = "NAME")]
    loader: Option<String>,
    /// Further arguments for the loader
    #[arg(last = true, value_name = "ARGS")]
    extra: Vec<OsString>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let design = self.target.design.load()?;
        let board = &design.board;
        let name = self.loader.as_ref().or(board.loader.as_ref()).context(
            "the board's TOML has no `loader`: pick one from `openFPGALoader --list-boards`, and add it or \
             pass it as --loader",
        )?;
        // One program would not understand the other's arguments.
        let is_same_program = board.loader.as_ref().is_none_or(|own| (own == ICEPROG) == (name == ICEPROG));
        let own_arguments = board.loader_args.iter().filter(|_| is_same_program);
        let arguments = own_arguments.map(OsString::from).chain(self.extra).collect();
        let loader = Loader::find(name, arguments)?;
        let choose = || bridge::choose(board, &loader, self.device.as_deref());
        // Once to refuse before a build that takes minutes, and again because a replug changes addresses.
        choose()?;
        let bitstream = self.target.bitstream(&design)?;
        let choice = choose()?;

        match &choice.bridge {
            Some(bridge) => eprintln!("Writing through {}", bridge::describe(bridge)),
            None => eprintln!("No bridge of this board's kind was chosen, so the loader looks for its own"),
        }
        loader.write(&bitstream, choice.bridge.as_ref(), self.ram)?;

        // A bitstream that came with no work folder may be another release's.
        let was_built_here = bitstream::work_folder(board, &self.target.folder()).exists();
        let outcome = match confirm(choice.uart.as_deref(), was_built_here.then(|| design.hash()))? {
            Answer::Runs { port, design } => {
                format!("The board on {} runs design {design:08x}", port.display())
            }
            Answer::NotAsked { reason } => format!("The board was not asked what it runs, because {reason}"),
        };
        print_line(format_args!(
            "Loaded {}. {outcome}. Test it with `blmac-ctl selftest`.",
            bitstream.display()
        ))
    }
}
