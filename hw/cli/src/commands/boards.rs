use anyhow::Result;
use blmac_machine::BoardSpec;

use crate::tools::print_line;

/// List the boards that ship with BLMAC
#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<()> {
        print_line("board          device     MHz  lanes  sample bits   taps  code words  Mbaud")?;
        for board in BoardSpec::shipped() {
            print_line(format_args!(
                "{:<14} {:<9} {:>4} {:>6} {:>12} {:>6} {:>11} {:>6}",
                board.name,
                board.part.device(),
                f64::from(board.clock_hz) / 1e6,
                board.limits.lanes,
                board.limits.sample_bits,
                board.capabilities().max_taps(1),
                board.limits.code_words,
                f64::from(board.bridge.max_baud()) / 1e6,
            ))?;
        }
        Ok(())
    }
}
