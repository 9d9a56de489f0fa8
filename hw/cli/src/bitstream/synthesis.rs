//! Synthesis with yosys, which refuses multipliers, DSP blocks and memories made of logic.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use blmac_machine::{BoardSpec, Part, TOP_MODULE};
use serde::Deserialize;

use super::NETLIST;
use crate::tools::{Tool, Workdir};

/// The Verilog, in the work folder.
pub const SOURCE: &str = "top.v";

const DSP_CELLS: [&str; 3] = ["SB_MAC16", "MULT18X18D", "ALU54B"];

/// The eight flip-flops of an iCE40 tile share one enable and one reset. Turning the little-used ones into
/// logic lets a nearly full part be placed.
const MERGE_CONTROL_SETS: &str = "dfflegalize -cell $_DFF_P_ 0 -cell $_DFFE_PP_ 0 -cell $_SDFF_PP?_ 0 \
                                  -cell $_SDFFCE_PP?P_ 0 -mince 8 -minsrst 16";

/// What stands behind the UART.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Contents {
    Machine,
    /// An exported core, whose memories may be meant for LUTs.
    OwnCore,
}

/// What yosys's `stat -json` says of a design.
#[derive(Debug, Deserialize)]
pub struct Cells {
    #[serde(rename = "num_cells_by_type")]
    counts: BTreeMap<String, u32>,
    #[serde(skip)]
    pub yosys: String,
}

impl Cells {
    fn read(work: &Workdir, name: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Statistics {
            creator: String,
            design: Cells,
        }
        let statistics: Statistics = serde_json::from_str(&work.read(name)?)
            .with_context(|| format!("cannot understand {}", work.path(name).display()))?;
        let version = statistics.creator.split(" (").next().unwrap_or_default();
        Ok(Self { yosys: version.to_owned(), ..statistics.design })
    }

    /// How many cells have a type that starts with one of `prefixes`.
    fn count(&self, prefixes: &[&str]) -> u32 {
        let wanted = |cell: &str| prefixes.iter().any(|prefix| cell.starts_with(prefix));
        self.counts.iter().filter(|(cell, _)| wanted(cell)).map(|(_, count)| count).sum()
    }

    /// An ECP5 carry cell holds two LUT4s.
    pub fn luts(&self) -> u32 {
        self.count(&["SB_LUT4", "LUT4"]) + 2 * self.count(&["CCU2C"])
    }

    pub fn flip_flops(&self) -> u32 {
        self.count(&["SB_DFF", "TRELLIS_FF"])
    }

    pub fn sprams(&self) -> u32 {
        self.count(&["SB_SPRAM256KA"])
    }

    pub fn dsps(&self) -> u32 {
        self.count(&DSP_CELLS)
    }
}

/// Synthesises [`SOURCE`] to the netlist that nextpnr reads.
pub(crate) fn synthesise(work: &Workdir, board: &BoardSpec, contents: Contents) -> Result<Cells> {
    let synth = synth_command(board, contents);
    let to_gates = match board.part {
        Part::Ice40 { .. } => format!(
            "scratchpad -set synth_ice40.abc9.W {}\n\
             {synth} -run map_ffram:map_ffs\n\
             {MERGE_CONTROL_SETS}\n\
             {synth} -run map_ffs:",
            ice40_timing(board).1
        ),
        Part::Ecp5 { .. } => format!("{synth} -run map_ffram:"),
    };
    let rest = format!("{to_gates} -json {NETLIST}\ntee -o cells.json stat -json\n");
    run_checked(work, board, contents, &rest)?;
    Cells::read(work, "cells.json")
}

/// Runs synthesis only as far as it takes to know that `verilog` has no multiplier and no DSP block, and
/// that every memory is in block RAM. Returns the number of block RAMs.
pub fn check_mapping(work: &Workdir, board: &BoardSpec, verilog: &str) -> Result<u32> {
    work.write(SOURCE, verilog)?;
    Ok(run_checked(work, board, Contents::Machine, "")?.count(&["SB_RAM40_4K", "SB_SPRAM256KA", "DP16KD"]))
}

fn run_checked(work: &Workdir, board: &BoardSpec, contents: Contents, rest: &str) -> Result<Cells> {
    let synth = synth_command(board, contents);
    // Multipliers show only before the coarse stage, and memories left to logic only before `map_ffram`.
    let script = format!(
        "read_verilog {SOURCE}\n\
         {synth} -run :coarse\n\
         tee -o elaborated.json stat -json\n\
         {synth} -run coarse:map_ffram\n\
         tee -o mapped.json stat -json\n\
         {rest}"
    );
    work.write("synthesis.ys", script)?;
    work.run(Tool::YOSYS, ["synthesis.ys"])?;

    let (elaborated, mapped) = (Cells::read(work, "elaborated.json")?, Cells::read(work, "mapped.json")?);
    ensure!(
        elaborated.count(&["$mul", "$pow"]) == 0,
        "the design has a multiplier, and BLMAC must have none"
    );
    ensure!(mapped.dsps() == 0, "the design uses a DSP block, and BLMAC must use none");
    if contents == Contents::Machine && mapped.count(&["$mem"]) > 0 {
        bail!("a memory did not go into block RAM. See {}", work.log().display());
    }
    Ok(mapped)
}

fn synth_command(board: &BoardSpec, contents: Contents) -> String {
    match board.part {
        Part::Ice40 { .. } => {
            let single_port_rams = if board.part.device().starts_with("up") { " -spram" } else { "" };
            format!("synth_ice40 -top {TOP_MODULE} -device {}{single_port_rams}", ice40_timing(board).0)
        }
        Part::Ecp5 { .. } if contents == Contents::OwnCore => {
            format!("synth_ecp5 -top {TOP_MODULE} -nowidelut")
        }
        Part::Ecp5 { .. } => format!("synth_ecp5 -top {TOP_MODULE} -nolutram -nowidelut"),
    }
}

/// yosys's name for the part's speed, and the delay in ps that ABC should expect of a wire. The UltraPlus's
/// default is far below what the router finds, and ABC then saves LUTs with logic too deep for the clock.
fn ice40_timing(board: &BoardSpec) -> (&'static str, u32) {
    match board.part.device().get(..2) {
        Some("up") => ("u", 2500),
        Some("lp") => ("lp", 400),
        _ => ("hx", 250),
    }
}
