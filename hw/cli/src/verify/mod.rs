//! Runs the real driver against a bitstream's gates in Verilator.

mod bench;
mod cases;
mod ecp5;
mod exercise;
mod ice40;
mod spram;
mod trials;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use blmac_machine::{BoardSpec, Part, Pll};

use crate::bitstream;
use crate::design::Design;
use crate::progress::step;
use crate::tools::{Tool, Workdir};

/// The copy of the bitstream under test, in the work folder.
const BITSTREAM: &str = "bitstream";

/// A design recovered from a build, and how to simulate it.
struct Gates {
    /// Where the gates came from, for the user.
    origin: &'static str,
    /// The dividers in the final bitstream.
    pll: Pll,
    /// A yosys script that reads the gates as the module `chip`, with models of their cells.
    script: String,
    /// Connections from the PLL's pins, each a port `pll0_PIN` of `chip`, to the bench's nets.
    pll_wiring: &'static str,
    /// Verilog for the cells that yosys has no usable model of.
    models: &'static str,
}

/// Fails at once, and not after a build, if a tool is missing.
pub fn find_tools(board: &BoardSpec) -> Result<()> {
    let unpackers: &[Tool] = match board.part {
        Part::Ice40 { .. } => &[Tool::ICEUNPACK, Tool::ICEBOX_VLOG],
        Part::Ecp5 { .. } => &[Tool::ECPUNPACK],
    };
    [Tool::VERILATOR, Tool::YOSYS].iter().chain(unpackers).try_for_each(|tool| tool.find().map(drop))
}

/// Verifies the bitstream that `build` left in `out`. Returns what was shown, a line for each finding.
pub fn verify(design: &Design, out: &Path) -> Result<Vec<String>> {
    let board = &design.board;
    // Verilator's makefile cannot work in a folder with a space in its name, which `out` may have.
    let folder = tempfile::Builder::new().prefix("blmac-verify-").tempdir()?;
    let work = Workdir::with_log(folder.path(), &out.join("verify.log"))?;
    fs::copy(bitstream::path(board, out), work.path(BITSTREAM))?;

    let gates = step("Unpacking the bitstream", || match board.part {
        Part::Ice40 { .. } => ice40::unpack(&work, board),
        Part::Ecp5 { .. } => ecp5::unpack(&work, board, &bitstream::work_folder(board, out)),
    })?;
    let clock_hz = gates.pll.output_hz(board.oscillator_hz).context("its PLL is set wrongly")?;

    let program = step("Compiling the gates", || bench::compile(&work, board, &gates))?;
    let outcome = step("Running the driver", || exercise::run(design, program, clock_hz));
    let findings = match (outcome, check_clock(board, gates.pll)) {
        (outcome, Ok(())) => outcome?,
        (Err(effect), Err(cause)) => return Err(effect.context(cause)),
        // A small error passes the UART's tolerance, but uses it up.
        (Ok(_), Err(cause)) => return Err(cause),
    };

    let clock_mhz = clock_hz / 1e6;
    let oscillator_mhz = f64::from(board.oscillator_hz) / 1e6;
    let header = [
        format!("gates        {}", gates.origin),
        format!("PLL          {oscillator_mhz} MHz to {clock_mhz} MHz, by the dividers in the bitstream"),
    ];
    Ok(header.into_iter().chain(findings).collect())
}

/// Checks that `pll` makes the clock that the machine counts its bit times in.
fn check_clock(board: &BoardSpec, pll: Pll) -> Result<()> {
    let found_hz = pll.output_hz(board.oscillator_hz).context("its PLL is set wrongly")?;
    let designed_hz = f64::from(board.clock_hz);
    ensure!(
        found_hz == designed_hz,
        "its PLL makes {} MHz, and the machine was built for {} MHz",
        found_hz / 1e6,
        designed_hz / 1e6
    );
    Ok(())
}
