//! How each part is synthesised, counted and timed.

use anyhow::{Context, Result};
use blmac_machine::baseline::Fabric;
use serde::Serialize;
use serde_json::Value;

use super::{Cells, harness};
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

/// What synthesis may use.
#[derive(Clone, Copy, Debug)]
pub struct Allowed {
    pub dsps: bool,
    /// Xilinx's shift registers in LUTs, which save flip-flops but count as LUTs.
    pub shift_registers: bool,
}

impl Part {
    /// The width of the narrower operand of the part's DSP block.
    pub fn dsp_operand_bits(self) -> Option<u32> {
        match self {
            Self::Hx8k => None,
            Self::Up5k => Some(16),
            Self::Ecp5 | Self::Xc7 | Self::Xc7Lutram => Some(18),
        }
    }

    /// What the rivals are tuned for.
    pub fn fabric(self) -> Fabric {
        match self {
            Self::Hx8k | Self::Up5k => Fabric::Ice40,
            Self::Ecp5 => Fabric::Ecp5,
            Self::Xc7 => Fabric::Xilinx,
            Self::Xc7Lutram => Fabric::XilinxLutram,
        }
    }

    fn synth_command(self, allowed: Allowed) -> String {
        let no_dsp = if allowed.dsps { "" } else { " -nodsp" };
        let no_srl = if allowed.shift_registers { "" } else { " -nosrl" };
        match self {
            Self::Hx8k | Self::Up5k => format!("synth_ice40{}", if allowed.dsps { " -dsp" } else { "" }),
            Self::Ecp5 => format!("synth_ecp5 -nolutram{no_dsp}"),
            Self::Xc7 => format!("synth_xilinx -noiopad -nolutram{no_dsp}{no_srl}"),
            Self::Xc7Lutram => format!("synth_xilinx -noiopad -nobram{no_dsp}{no_srl}"),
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

    /// Whether the open tools can place and route it.
    pub fn has_placer(self) -> bool {
        self.placer().is_some()
    }

    /// Counts the cells of [`DESIGN`], whose module is `top`. To place them, it puts them in the [`HARNESS`].
    pub fn synthesise(self, work: &Workdir, top: &str, allowed: Allowed, to_place: bool) -> Result<Cells> {
        let synth = self.synth_command(allowed);
        let mut script = format!("read_verilog {DESIGN}\n{synth} -top {top}\ntee -o cells.json stat -json\n");
        if to_place {
            // As a black box, the design is not optimised again together with the harness.
            script += &format!(
                "write_json alone.json\n\
                 design -save counted\n\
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

        let mut statistics: Value = serde_json::from_str(&work.read("cells.json")?)?;
        let types = serde_json::from_value(statistics["design"]["num_cells_by_type"].take());
        Cells::count(&types.context("yosys counted no cells")?)
    }

    /// The logic cells, each a LUT4 and a flip-flop, that the design alone fills once nextpnr has packed it.
    pub fn logic_cells(self, work: &Workdir) -> Result<Option<u64>> {
        let Some((tool, device)) = self.placer() else { return Ok(None) };
        work.run(tool, format!("{device} --json alone.json --pack-only --report packed.json").split(' '))?;
        let report: Value = serde_json::from_str(&work.read("packed.json")?)?;
        // An ECP5's LUTs and flip-flops are placed apart, so the more numerous set the cells.
        let used = ["ICESTORM_LC", "TRELLIS_COMB", "TRELLIS_FF"]
            .map(|cell| report["utilization"][cell]["used"].as_u64());
        used.into_iter().flatten().max().context("nextpnr reported no logic cells").map(Some)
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
