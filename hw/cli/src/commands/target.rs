//! The arguments that say which design, and where its build lives.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use blmac_machine::BoardSpec;

use crate::bitstream::{self, Report};
use crate::design::Design;
use crate::own_core::OwnCore;

#[derive(Debug, clap::Args)]
pub struct DesignArgs {
    /// A name from `blmac-hw boards`, or your own board's FILE.toml
    #[arg(value_name = "BOARD")]
    board: PathBuf,
    /// Put this file from `blmac-hw core` behind the UART, edits included, in place of the usual machine
    #[arg(long, value_name = "CORE.v")]
    core: Option<PathBuf>,
}

impl DesignArgs {
    fn is_file(&self) -> bool {
        self.board.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
    }

    pub fn load(&self) -> Result<Design> {
        let mut board = if self.is_file() {
            BoardSpec::from_file(&self.board)?
        } else {
            BoardSpec::named(&self.board.to_string_lossy())
                .map_err(|error| anyhow!("{error}. For a board of your own, give its .toml file"))?
        };
        let core = self.core.as_ref().map(|path| OwnCore::load(&board, path)).transpose()?;
        // So that the report describes what was built.
        board.limits = core.as_ref().map_or(board.limits, |core| core.design.limits());
        Ok(Design { board, core })
    }
}

#[derive(Debug, clap::Args)]
pub struct Target {
    #[command(flatten)]
    pub design: DesignArgs,
    /// The folder of the bitstream, report.json and the logs [default: build/BOARD, or build/BOARD-CORE]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Target {
    pub fn folder(&self) -> PathBuf {
        let core = self.design.core.as_deref().map(|core| format!("-{}", stem(core))).unwrap_or_default();
        self.out.clone().unwrap_or_else(|| Path::new("build").join(stem(&self.design.board) + &core))
    }

    pub fn build(&self) -> Result<(Design, Report)> {
        let DesignArgs { board, core } = &self.design;
        if self.design.is_file() && board.exists() || core.as_deref().is_some_and(Path::exists) {
            // A bad edit to a file must not leave the last good bitstream looking current.
            bitstream::discard(&stem(board), &self.folder())?;
        }
        let design = self.design.load()?;
        let report =
            bitstream::build_with(&design.board, &design.verilog()?, design.contents(), &self.folder())?;
        Ok((design, report))
    }

    /// The bitstream in the folder, built first if it is not there or is out of date.
    pub fn bitstream(&self, design: &Design) -> Result<PathBuf> {
        let (board, folder) = (&design.board, self.folder());
        let path = bitstream::path(board, &folder);
        // A bitstream that came alone is taken on trust as the machine, but never as a given core.
        if path.exists() && (design.core.is_none() || bitstream::work_folder(board, &folder).exists()) {
            if !bitstream::is_stale(board, &design.verilog()?, &folder) {
                eprintln!("Using the existing {}", path.display());
                return Ok(path);
            }
            eprintln!("The design has changed since {} was built", path.display());
        }
        eprintln!("{}", self.build()?.1);
        Ok(path)
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
