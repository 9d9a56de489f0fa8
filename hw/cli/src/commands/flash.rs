use std::ffi::OsString;
use std::{io, path};

use anyhow::{Context, Result, ensure};

use super::target::Target;
use crate::tools::Tool;

/// Write a board's bitstream to its flash with openFPGALoader, building it first if need be
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// Load the FPGA only, until the power goes (ECP5, or an iCE40 wired for it)
    #[arg(long)]
    ram: bool,
    /// openFPGALoader's name for the board, in place of the one in its TOML
    #[arg(long, value_name = "NAME")]
    loader: Option<String>,
    /// Further arguments for openFPGALoader
    #[arg(last = true, value_name = "ARGS")]
    extra: Vec<OsString>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let board = self.target.board.load()?;
        let loader = self.loader.as_ref().or(board.loader.as_ref()).context(
            "the board's TOML has no `loader`: pick one from `openFPGALoader --list-boards`, and add it or \
             pass it as --loader",
        )?;
        let mut command = Tool::OPENFPGALOADER.command()?;
        let bitstream = self.target.bitstream(&board)?;
        let status = command
            .args(["--board", loader, if self.ram { "--write-sram" } else { "--write-flash" }])
            .args(&self.extra)
            .arg(path::absolute(&bitstream)?)
            .stdout(io::stderr())
            .status()
            .context("cannot start openFPGALoader")?;
        ensure!(
            status.success(),
            "openFPGALoader failed ({status}). Check that the board is plugged in, and that you may open its \
             USB device (openFPGALoader's udev rules allow it)"
        );
        println!("Loaded {}. Test the board with `blmac-ctl selftest`.", bitstream.display());
        Ok(())
    }
}
