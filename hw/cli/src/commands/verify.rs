use anyhow::{Context, Result};

use super::target::Target;
use crate::tools::print_line;
use crate::verify::{find_tools, verify};

/// Run the real driver against a bitstream's gates in Verilator, building it first if need be
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let board = self.target.board.load()?;
        find_tools(&board)?;
        let bitstream = self.target.bitstream(&board)?;
        let findings = verify(&board, &self.target.folder())
            .with_context(|| format!("{} is not verified", bitstream.display()))?;
        print_line(format_args!("{}\nverified     {}", findings.join("\n"), bitstream.display()))
    }
}
