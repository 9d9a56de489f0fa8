//! The arguments that say which board, and where its build lives.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use blmac_machine::{BoardSpec, top};

use crate::bitstream::{self, Report};

#[derive(Debug, clap::Args)]
pub struct BoardArg {
    /// A name from `blmac-hw boards`, or your own board's FILE.toml
    #[arg(value_name = "BOARD")]
    board: PathBuf,
}

impl BoardArg {
    fn is_file(&self) -> bool {
        self.board.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
    }

    pub fn load(&self) -> Result<BoardSpec> {
        if self.is_file() {
            return Ok(BoardSpec::from_file(&self.board)?);
        }
        BoardSpec::named(&self.board.to_string_lossy())
            .map_err(|error| anyhow::anyhow!("{error}. For a board of your own, give its .toml file"))
    }
}

#[derive(Debug, clap::Args)]
pub struct Target {
    #[command(flatten)]
    pub board: BoardArg,
    /// The folder of the bitstream, report.json and the logs [default: build/BOARD]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Target {
    pub fn folder(&self) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("build").join(self.name()))
    }

    fn name(&self) -> String {
        self.board.board.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn build(&self) -> Result<(BoardSpec, Report)> {
        if self.board.is_file() && self.board.board.exists() {
            // A bad edit to the file must not leave the last good bitstream looking current.
            bitstream::discard(&self.name(), &self.folder())?;
        }
        let board = self.board.load()?;
        let report = bitstream::build(&board, &verilog(&board)?, &self.folder())?;
        Ok((board, report))
    }

    /// The bitstream in the folder, built first if it is not there or is out of date.
    pub fn bitstream(&self, board: &BoardSpec) -> Result<PathBuf> {
        let path = bitstream::path(board, &self.folder());
        if path.exists() {
            if !bitstream::is_stale(board, &verilog(board)?, &self.folder()) {
                eprintln!("Using the existing {}", path.display());
                return Ok(path);
            }
            eprintln!("The design has changed since {} was built", path.display());
        }
        eprintln!("{}", self.build()?.1);
        Ok(path)
    }
}

pub fn verilog(board: &BoardSpec) -> Result<String> {
    Ok(top(board).with_context(|| format!("cannot make a design for {}", board.name))?.to_verilog())
}
