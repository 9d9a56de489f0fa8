//! An exported core's file, put behind a board's UART.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use blmac_driver::{HeldCore, Refusal};
use blmac_machine::BoardSpec;
use blmac_machine::hosted::Hosted;
use blmac_sim::{Outputs, Outside, SimBoard};

use crate::tools::Workdir;
use crate::verilator::{self, BENCH, Process};

/// Several times the largest file that `blmac-hw core` writes.
const MOST_FILE_BYTES: u64 = 64 << 20;

/// A board's design with a core from a file in place of the machine.
#[derive(Debug)]
pub struct OwnCore {
    board: BoardSpec,
    pub(crate) held: HeldCore,
    pub(crate) design: Hosted,
}

impl OwnCore {
    /// Reads a file that `blmac-hw core` wrote. It may have been edited, if its first comment is intact.
    pub fn load(board: &BoardSpec, path: &Path) -> Result<Self> {
        let load = || -> Result<Self> {
            let mut bytes = Vec::new();
            File::open(path)?.take(MOST_FILE_BYTES + 1).read_to_end(&mut bytes)?;
            ensure!(bytes.len() as u64 <= MOST_FILE_BYTES, "it is over {} MiB", MOST_FILE_BYTES >> 20);
            let source = String::from_utf8_lossy(&bytes);
            let held = HeldCore::from_verilog(&source)?;
            let core = held.core();
            ensure!(core.sample_bits > 1 || core.chain.is_some(), Refusal::NoSilence);
            ensure!(
                ![BENCH, "chip"].contains(&core.name.as_str()),
                "export it with another --name than {}",
                core.name
            );
            let design = Hosted::new(board, core, &source, &held.to_description())?;
            Ok(Self { board: board.clone(), held, design })
        };
        load().with_context(|| format!("cannot put {} on a board", path.display()))
    }

    /// Compiles the design with Verilator, which takes some seconds, as a simulated board.
    pub fn simulated(&self) -> Result<SimBoard> {
        // Verilator's makefile cannot work in a folder with a space in its name.
        let folder = tempfile::Builder::new().prefix("blmac-simulate-").tempdir()?;
        let work = Workdir::create(folder.path(), "verilator.log")?;
        work.write("core.v", self.design.machine_verilog()?)?;
        work.write("bench.v", include_str!("own_core_bench.v"))?;
        let program = match verilator::compile(&work, &["core.v", "bench.v"]) {
            Ok(program) => program,
            Err(error) => {
                // The error names the log.
                let _ = folder.keep();
                return Err(error);
            }
        };
        Ok(SimBoard::outside(self.board.clone(), move || {
            let _lasts_as_long_as_the_board = &folder;
            Ok(Box::new(Simulated(Process::start(&program)?)))
        }))
    }
}

/// The pins of `own_core_bench.v`.
struct Simulated(Process);

impl Outside for Simulated {
    fn clock(&mut self, rx: &[bool], is_locked: bool) -> io::Result<Vec<Outputs>> {
        let inputs: Vec<u8> = rx.iter().map(|&rx| u8::from(is_locked) << 1 | u8::from(rx)).collect();
        let outputs = |pins: u16| Outputs {
            tx: pins & 1 != 0,
            is_idle: pins & 2 == 0,
            is_changing_rate: pins & 4 != 0,
            divisor: pins >> 3,
        };
        Ok(self.0.run(&inputs)?.into_iter().map(outputs).collect())
    }
}
