//! Synthesises, places and routes one Verilog file. A result is reused until the file or the tools change.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::cells::Cells;
use super::harness;
use super::part::{Allowed, Part};
use crate::tools::{Tool, Workdir};

/// Above what any design reaches, so that nextpnr optimises for timing throughout.
const GOAL_MHZ: u32 = 250;

/// What the tools found.
#[derive(Debug, Serialize, Deserialize)]
pub struct Layout {
    #[serde(flatten)]
    pub cells: Cells,
    /// LUT4 and flip-flop pairs, after packing. Absent if the design was only synthesised.
    pub logic_cells: Option<u64>,
    /// The clock that each seed reached. Empty if the design was only synthesised, or is too large for the part.
    pub seeds_mhz: Vec<f64>,
}

impl Layout {
    /// Measures `verilog` in `folder`. With no seeds, or a part that has no placer, it only synthesises.
    pub fn of(verilog: &str, part: Part, allowed: Allowed, seeds: u32, folder: &Path) -> Result<Self> {
        let (synth, placer) = (part.synth_command(allowed), part.placer().filter(|_| seeds > 0));
        let mut inputs =
            format!("{synth}\n{placer:?}, {seeds} seeds, version {}\n", env!("CARGO_PKG_VERSION"));
        for tool in [Tool::YOSYS].into_iter().chain(placer.map(|(tool, _)| tool)) {
            let program = tool.find()?;
            inputs += &format!("{} {:?}\n", program.display(), fs::metadata(&program)?.modified().ok());
        }
        // Comments cannot change the result, and a header's often change.
        inputs.extend(verilog.split_inclusive('\n').filter(|line| !is_only_comment(line)));
        let record = folder.join("result.json");
        let earlier =
            fs::read(&record).ok().and_then(|json| serde_json::from_slice::<(String, Self)>(&json).ok());
        if let Some((_, layout)) = earlier.filter(|(earlier_inputs, _)| *earlier_inputs == inputs) {
            return Ok(layout);
        }

        let work = Workdir::create(folder, "tools.log")?;
        work.write("design.v", verilog)?;
        let mut layout = Self { cells: synthesise(&work, &synth)?, logic_cells: None, seeds_mhz: Vec::new() };
        if let Some((tool, device)) = placer {
            let (logic_cells, fits) = pack(&work, tool, device)?;
            layout.logic_cells = Some(logic_cells);
            if fits {
                add_harness(&work, &synth)?;
                layout.seeds_mhz =
                    (1..=seeds).map(|seed| place(&work, tool, device, seed)).collect::<Result<_>>()?;
            }
        }
        work.write("result.json", serde_json::to_string(&(inputs, &layout))?)?;
        Ok(layout)
    }

    /// The median clock. Of an even number of seeds, the lower of the middle two.
    pub fn fmax_mhz(&self) -> Option<f64> {
        let mut sorted = self.seeds_mhz.clone();
        sorted.sort_by(f64::total_cmp);
        sorted.get(sorted.len().saturating_sub(1) / 2).copied()
    }
}

/// Some comments, such as `// synthesis translate_off`, are directives.
fn is_only_comment(line: &str) -> bool {
    line.trim_start().starts_with("//")
        && !["synthesis ", "synopsys ", "*/"].iter().any(|mark| line.contains(mark))
}

fn yosys(work: &Workdir, name: &str, script: &str) -> Result<()> {
    work.write(name, script)?;
    work.run(Tool::YOSYS, ["-q", name]).map(drop)
}

fn read_json(work: &Workdir, name: &str) -> Result<Value> {
    Ok(serde_json::from_str(&work.read(name)?)?)
}

fn synthesise(work: &Workdir, synth: &str) -> Result<Cells> {
    let script = format!(
        "read_verilog design.v\n\
         hierarchy -auto-top\n\
         {synth}\n\
         tee -o cells.json stat -json\n\
         write_json alone.json\n\
         select A:top\n\
         write_rtlil -selected alone.il\n"
    );
    yosys(work, "synthesis.ys", &script)?;
    let types = serde_json::from_value(read_json(work, "cells.json")?["design"]["num_cells_by_type"].take());
    Cells::count(&types.context("yosys counted no cells")?)
}

/// The logic cells that the design alone fills, and whether the part has room for it.
fn pack(work: &Workdir, placer: Tool, device: &str) -> Result<(u64, bool)> {
    work.run(placer, format!("{device} --json alone.json --pack-only --report packed.json").split(' '))?;
    let usage = &read_json(work, "packed.json")?["utilization"];
    let count = |cell: &str, what: &str| usage[cell][what].as_u64();
    // An ECP5's LUTs and flip-flops are placed separately, so whichever is more numerous sets the count.
    let logic = ["ICESTORM_LC", "TRELLIS_COMB", "TRELLIS_FF"];
    let logic_cells = logic.iter().filter_map(|cell| count(cell, "used")).max();
    let fits = logic
        .iter()
        .chain(&["ICESTORM_RAM", "DP16KD"])
        .all(|cell| count(cell, "used") <= count(cell, "available"));
    Ok((logic_cells.context("nextpnr reported no logic cells")?, fits))
}

/// Writes netlist.json: the synthesised design inside the harness.
fn add_harness(work: &Workdir, synth: &str) -> Result<()> {
    let alone = read_json(work, "alone.json")?;
    let mut modules = alone["modules"].as_object().into_iter().flatten();
    let (top, module) =
        modules.find(|(_, module)| !module["attributes"]["top"].is_null()).context("no top module")?;
    work.write("harness.v", harness::harness(top, &module["ports"])?.to_verilog())?;
    // The design is a black box while the harness is synthesised, so that the two are not optimised together.
    let script = format!(
        "read_verilog -lib design.v\n\
         read_verilog harness.v\n\
         {synth} -top {harness}\n\
         delete ={top}\n\
         read_rtlil alone.il\n\
         hierarchy -top {harness}\n\
         flatten\n\
         write_json netlist.json\n",
        harness = harness::MODULE
    );
    yosys(work, "harness.ys", &script)
}

/// The clock in MHz that one seed reaches.
fn place(work: &Workdir, placer: Tool, device: &str, seed: u32) -> Result<f64> {
    let args = format!(
        "{device} --json netlist.json --freq {GOAL_MHZ} --timing-allow-fail --seed {seed} --report timing.json"
    );
    work.run(placer, args.split(' '))?;
    let report = read_json(work, "timing.json")?;
    let clocks = report["fmax"].as_object().into_iter().flat_map(|clocks| clocks.values());
    let slowest = clocks.filter_map(|clock| clock["achieved"].as_f64()).min_by(f64::total_cmp);
    slowest.with_context(|| format!("nextpnr timed no clock. See {}", work.log().display()))
}
