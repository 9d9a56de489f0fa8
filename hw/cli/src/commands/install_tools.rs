use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Built in, so that an installed program needs no checkout.
const SCRIPT: &str = include_str!("../../../../scripts/install-tools");

/// Install pinned builds of yosys, nextpnr and the packers, for this user
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Also install the Debian packages that `verify` needs (uses sudo)
    #[arg(long)]
    verify: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let status = Command::new("sh")
            .args(["-c", SCRIPT, "install-tools"])
            .args(self.verify.then_some("--verify"))
            .status()
            .context("cannot start sh")?;
        ensure!(status.success(), "the tools were not installed");
        Ok(())
    }
}
