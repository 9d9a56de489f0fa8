//! How each part is synthesised, counted and timed.

use anyhow::{Context, Result};
use serde::Serialize;
use serde_json::Value;

use super::harness;
use crate::tools::{Tool, Workdir};

pub const DESIGN: &str = "design.v";
pub const HARNESS: &str = "harness.v";

/// Above what any design reaches, so that nextpnr works at timing throughout.
const GOAL_MHZ: u32 = 250;

/// Where a design is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Part {
    /// iCE40HX8K, which has no DSP blocks
    Hx8k,
    /// iCE40UP5K
    Up5k,
    /// ECP5 LFE5U-12F, speed grade 6
    Ecp5,
    /// Xilinx 7 series: synthesis only
    Xc7,
    /// The same with memories in LUTs, as the paper has them
    Xc7Lutram,
}

/// What the design alone takes.
#[derive(Debug, Serialize)]
pub struct Cells {
    /// LUT4s, or on Xilinx LUT6s. Those used as carry cells (ECP5), memory or shift registers count.
    pub luts: u32,
    /// Those of `luts` that are memory.
    pub memory_luts: u32,
    pub flip_flops: u32,
    pub brams: u32,
    pub dsps: u32,
}

/// The start of a cell's type, and how many of a resource it takes.
type Weights = &'static [(&'static str, u32)];

const LOGIC_LUTS: Weights = &[("SB_LUT4", 1), ("LUT", 1), ("INV", 1), ("SRL", 1), ("CCU2C", 2)];
/// An ECP5 memory takes four LUT4s, and two more for its write port.
const MEMORY_LUTS: Weights = &[
    ("TRELLIS_DPR16X4", 6),
    ("RAM32M", 4),
    ("RAM64M", 4),
    ("RAM32X1D", 2),
    ("RAM64X1D", 2),
    ("RAM128X1D", 4),
];
const FLIP_FLOPS: Weights = &[("SB_DFF", 1), ("TRELLIS_FF", 1), ("FD", 1)];
const BRAMS: Weights = &[("SB_RAM40_4K", 1), ("DP16KD", 1), ("PDPW16KD", 1), ("RAMB18", 1), ("RAMB36", 2)];
const DSPS: Weights = &[("SB_MAC16", 1), ("MULT18X18D", 1), ("DSP48", 1)];

impl Part {
    /// The width of the narrower operand of the part's DSP block.
    pub fn dsp_operand_bits(self) -> Option<u32> {
        match self {
            Self::Hx8k => None,
            Self::Up5k => Some(16),
            Self::Ecp5 | Self::Xc7 | Self::Xc7Lutram => Some(18),
        }
    }

    fn synth_command(self, use_dsp: bool) -> String {
        let no_dsp = if use_dsp { "" } else { " -nodsp" };
        match self {
            Self::Hx8k | Self::Up5k => format!("synth_ice40{}", if use_dsp { " -dsp" } else { "" }),
            Self::Ecp5 => format!("synth_ecp5 -nolutram{no_dsp}"),
            Self::Xc7 => format!("synth_xilinx -noiopad -nolutram{no_dsp}"),
            Self::Xc7Lutram => format!("synth_xilinx -noiopad -nobram{no_dsp}"),
        }
    }

    fn placer(self) -> Option<(Tool, &'static str)> {
        match self {
            Self::Hx8k => Some((Tool::NEXTPNR_ICE40, "--hx8k --package ct256")),
            Self::Up5k => Some((Tool::NEXTPNR_ICE40, "--up5k --package sg48")),
            Self::Ecp5 => Some((Tool::NEXTPNR_ECP5, "--12k --package CABGA381 --speed 6")),
            Self::Xc7 | Self::Xc7Lutram => None,
        }
    }

    /// Counts the cells of [`DESIGN`], whose module is `top`, then puts those cells in the [`HARNESS`].
    pub fn synthesise(self, work: &Workdir, top: &str, use_dsp: bool) -> Result<Cells> {
        let synth = self.synth_command(use_dsp);
        let mut script = format!("read_verilog {DESIGN}\n{synth} -top {top}\ntee -o cells.json stat -json\n");
        if self.placer().is_some() {
            // As a black box, the design is not optimised again together with the harness.
            script += &format!(
                "design -save counted\n\
                 design -reset\n\
                 read_verilog -lib {DESIGN}\n\
                 read_verilog {HARNESS}\n\
                 {synth} -top {harness}\n\
                 delete ={top}\n\
                 design -copy-from counted {top}\n\
                 hierarchy -top {harness}\n\
                 flatten\n\
                 write_json netlist.json\n",
                harness = harness::MODULE
            );
        }
        work.write("synthesis.ys", script)?;
        work.run(Tool::YOSYS, ["-q", "synthesis.ys"])?;

        let statistics: Value = serde_json::from_str(&work.read("cells.json")?)?;
        let types =
            statistics["design"]["num_cells_by_type"].as_object().context("yosys counted no cells")?;
        let count = |weights: Weights| -> u32 {
            let weight =
                |cell: &str| weights.iter().find(|(start, _)| cell.starts_with(start)).map(|pair| pair.1);
            types.iter().filter_map(|(cell, count)| Some(weight(cell)? * count.as_u64()? as u32)).sum()
        };
        Ok(Cells {
            luts: count(LOGIC_LUTS) + count(MEMORY_LUTS),
            memory_luts: count(MEMORY_LUTS),
            flip_flops: count(FLIP_FLOPS),
            brams: count(BRAMS),
            dsps: count(DSPS),
        })
    }

    /// The clock in MHz that the synthesised harness reaches with each seed; none if the part has no placer.
    pub fn place_and_route(self, work: &Workdir, seeds: u32) -> Result<Vec<f64>> {
        let Some((tool, device)) = self.placer() else { return Ok(Vec::new()) };
        let reach = |seed| {
            let args = format!(
                "{device} --json netlist.json --freq {GOAL_MHZ} --timing-allow-fail --seed {seed} \
                 --report timing.json"
            );
            work.run(tool, args.split(' '))?;
            let report: Value = serde_json::from_str(&work.read("timing.json")?)?;
            let clocks = report["fmax"].as_object().into_iter().flat_map(|clocks| clocks.values());
            let slowest = clocks.filter_map(|clock| clock["achieved"].as_f64()).min_by(f64::total_cmp);
            slowest.with_context(|| format!("nextpnr timed no clock. See {}", work.log().display()))
        };
        (1..=seeds).map(reach).collect()
    }
}
