//! The FPGAs that designs are measured on, and how the tools are run for each.

use blmac_machine::baseline::Fabric;
use serde::Serialize;

use crate::tools::Tool;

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
    /// Small memories in LUTs. Without this they go to block RAM, except on [`Part::Xc7Lutram`].
    pub lut_memories: bool,
}

impl Allowed {
    /// What yosys does with no options, apart from DSP blocks.
    pub const USUAL: Self = Self { dsps: false, shift_registers: true, lut_memories: true };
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

    pub fn synth_command(self, allowed: Allowed) -> String {
        let no_dsp = if allowed.dsps { "" } else { " -nodsp" };
        let no_srl = if allowed.shift_registers { "" } else { " -nosrl" };
        let no_lutram = if allowed.lut_memories { "" } else { " -nolutram" };
        match self {
            Self::Hx8k | Self::Up5k => format!("synth_ice40{}", if allowed.dsps { " -dsp" } else { "" }),
            Self::Ecp5 => format!("synth_ecp5{no_lutram}{no_dsp}"),
            Self::Xc7 => format!("synth_xilinx -flatten -noiopad{no_lutram}{no_dsp}{no_srl}"),
            Self::Xc7Lutram => format!("synth_xilinx -flatten -noiopad -nobram{no_dsp}{no_srl}"),
        }
    }

    /// nextpnr and its flags, if the open tools can place the part.
    pub fn placer(self) -> Option<(Tool, &'static str)> {
        match self {
            Self::Hx8k => Some((Tool::NEXTPNR_ICE40, "--hx8k --package ct256")),
            Self::Up5k => Some((Tool::NEXTPNR_ICE40, "--up5k --package sg48")),
            Self::Ecp5 => Some((Tool::NEXTPNR_ECP5, "--12k --package CABGA381 --speed 6")),
            Self::Xc7 | Self::Xc7Lutram => None,
        }
    }
}
