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
        let design = self.target.design.load()?;
        find_tools(&design.board)?;
        let bitstream = self.target.bitstream(&design)?;
        let findings = verify(&design, &self.target.folder())
            .with_context(|| format!("{} is not verified", bitstream.display()))?;
        print_line(format_args!("{}\nverified     {}", findings.join("\n"), bitstream.display()))
    }
}
