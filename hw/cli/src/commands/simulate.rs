use anyhow::{Result, ensure};
use blmac_machine::BoardSpec;
use blmac_sim::{Serving, SimBoard};

use super::target::DesignArgs;
use crate::progress::step;

/// Serve a simulated board on a pseudo-terminal until interrupted, with --core through Verilator
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    serving: Serving,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let design = self.design.load()?;
        let simulated = match &design.core {
            Some(core) => step("Compiling the design", || core.simulated())?,
            None => {
                ensure!(
                    BoardSpec::shipped().contains(&design.board),
                    "a board of your own is simulated only with --core"
                );
                SimBoard::new(&design.board.name)?
            }
        };
        self.serving.until_interrupted(simulated)
    }
}
