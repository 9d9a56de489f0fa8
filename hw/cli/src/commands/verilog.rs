use std::path::PathBuf;

use anyhow::Result;

use super::target::DesignArgs;
use crate::tools::{print, write_file};

/// Write a board's whole design as one Verilog-2005 file
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE.v")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let text = self.design.load()?.verilog()?;
        match self.output {
            Some(path) => write_file(&path, text),
            None => print(text),
        }
    }
}
