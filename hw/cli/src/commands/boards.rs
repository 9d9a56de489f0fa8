use std::io::{self, Write};

use anyhow::Result;
use blmac_machine::BoardSpec;

/// List the boards that ship with BLMAC
#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<()> {
        let mut out = io::stdout().lock();
        writeln!(out, "board       device     MHz  lanes  sample bits  taps  code words  Mbaud")?;
        for board in BoardSpec::shipped() {
            writeln!(
                out,
                "{:<11} {:<9} {:>4} {:>6} {:>12} {:>5} {:>11} {:>6}",
                board.name,
                board.part.device(),
                f64::from(board.clock_hz) / 1e6,
                board.limits.lanes,
                board.limits.sample_bits,
                board.limits.max_taps,
                board.limits.code_words,
                f64::from(board.bridge.max_baud()) / 1e6,
            )?;
        }
        Ok(())
    }
}
