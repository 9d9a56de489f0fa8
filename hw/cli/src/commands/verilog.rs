use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::target::{BoardArg, verilog};

/// Write a board's whole design as one Verilog-2005 file
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    board: BoardArg,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE.v")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let text = verilog(&self.board.load()?)?;
        match self.output {
            Some(path) => fs::write(&path, text).with_context(|| format!("cannot write {}", path.display())),
            None => Ok(io::stdout().write_all(text.as_bytes())?),
        }
    }
}
