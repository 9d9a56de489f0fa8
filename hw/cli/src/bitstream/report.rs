//! `report.json`, and the summary that the user sees.

use std::fmt;

use blmac_machine::BoardSpec;
use serde::Serialize;

use super::place::Layout;
use super::synthesis::Cells;

/// A build's figures. They hold no time and no path, so the same build gives the same file.
#[derive(Debug, Serialize)]
pub struct Report {
    version: u32,
    board: String,
    device: String,
    lanes: u32,
    luts: u32,
    flip_flops: u32,
    logic_cells: u32,
    logic_cells_available: u32,
    brams: u32,
    brams_available: u32,
    sprams: u32,
    dsps: u32,
    clock_mhz: f64,
    fmax_mhz: f64,
    seed: u32,
    yosys: String,
}

impl Report {
    pub(super) fn new(board: &BoardSpec, cells: &Cells, layout: &Layout) -> Self {
        Self {
            version: 1,
            board: board.name.clone(),
            device: board.part.device().to_owned(),
            lanes: board.limits.lanes,
            luts: cells.luts(),
            flip_flops: cells.flip_flops(),
            logic_cells: layout.logic_cells.used,
            logic_cells_available: layout.logic_cells.available,
            brams: layout.brams.used,
            brams_available: layout.brams.available,
            sprams: cells.sprams(),
            dsps: cells.dsps(),
            clock_mhz: f64::from(board.clock_hz) / 1e6,
            fmax_mhz: (layout.fmax_mhz * 100.0).round() / 100.0,
            seed: layout.seed,
            yosys: cells.yosys.clone(),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "board        {} ({}), {} lanes", self.board, self.device, self.lanes)?;
        write!(out, "logic cells  {} of {}", self.logic_cells, self.logic_cells_available)?;
        writeln!(out, " ({} LUT4, {} flip-flops)", self.luts, self.flip_flops)?;
        writeln!(out, "block RAMs   {} of {}", self.brams, self.brams_available)?;
        if self.sprams > 0 {
            writeln!(out, "SPRAMs       {}", self.sprams)?;
        }
        writeln!(out, "DSP blocks   {}", self.dsps)?;
        write!(
            out,
            "clock        {} MHz; place and route estimates up to {} MHz",
            self.clock_mhz, self.fmax_mhz
        )
    }
}
