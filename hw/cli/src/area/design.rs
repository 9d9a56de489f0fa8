//! What can be measured.

use blmac_machine::baseline::{Accumulator, Method, Multiplier};
use blmac_model::cores::Style;
use serde::{Serialize, Serializer};

use super::part::{Allowed, Part};
use super::workload::{NamedMask, Workload};
use crate::choice::flag_value;

/// What is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Design {
    /// The exported core with no --style
    #[value(alias = "classic")]
    Core,
    /// The core with --style compact
    Compact,
    /// The core with --style fast
    Fast,
    /// One multiplier, pipelined by rows in LUTs
    LutPipelined,
    /// One multiplier in LUTs, with radix-4 Booth recoding
    LutBooth,
    /// One multiplier, written as `*` and left to synthesis in LUTs
    LutPlain,
    /// One multiplier, in a DSP block
    Dsp,
    /// Distributed arithmetic, 4 taps to a table
    Da4,
    /// Distributed arithmetic, 6 taps to a table
    Da6,
    /// Distributed arithmetic, 8 taps to a table
    Da8,
    /// The paper's Figure 1a alone: a multiplier and an accumulator
    Mac,
    /// Figure 1b: the left-shift BLMAC
    LeftShift,
    /// Figure 1c: the right-shift BLMAC
    RightShift,
    /// Figure 1d: the serial MAC
    SerialMac,
}

/// The AXI wrapper around a core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Wrapper {
    /// With full-width results
    Full,
    /// Rounding by each image's shift
    Round,
}

/// How a design is built.
#[derive(Clone, Copy)]
pub enum Kind {
    Core(Style),
    Rival(Method),
    Alone(Accumulator),
}

impl Design {
    pub fn kind(self, case: Case) -> Kind {
        let multiply = |multiplier| Kind::Rival(Method::Multiply(multiplier));
        let distributed = |inputs| Kind::Rival(Method::Distributed { inputs });
        let pair_fits_a_dsp = case.part.dsp_operand_bits().is_some_and(|bits| case.sample_bits < bits);
        match self {
            Self::Core => Kind::Core(Style::Classic),
            Self::Compact => Kind::Core(Style::Compact),
            Self::Fast => Kind::Core(Style::Fast),
            Self::LutPipelined => multiply(Multiplier::Rows),
            Self::LutBooth => Kind::Rival(Method::Booth),
            Self::Dsp if !pair_fits_a_dsp => multiply(Multiplier::SplitOperator),
            Self::LutPlain | Self::Dsp => multiply(Multiplier::Operator),
            Self::Da4 => distributed(4),
            Self::Da6 => distributed(6),
            Self::Da8 => distributed(8),
            Self::Mac => Kind::Alone(Accumulator::Mac),
            Self::LeftShift => Kind::Alone(Accumulator::LeftShift),
            Self::RightShift => Kind::Alone(Accumulator::RightShift),
            Self::SerialMac => Kind::Alone(Accumulator::SerialMac),
        }
    }
}

/// One design on one part, with one workload.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Case {
    pub workload: Workload,
    /// For [`Workload::Masks`].
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "mask_name")]
    pub mask: Option<&'static NamedMask>,
    pub part: Part,
    pub sample_bits: u32,
    pub design: Design,
    pub channels: u32,
    /// For the fast core, if not its default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_digit: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axi: Option<Wrapper>,
}

fn mask_name<S: Serializer>(mask: &Option<&NamedMask>, serializer: S) -> Result<S::Ok, S::Error> {
    mask.map(|mask| mask.name).serialize(serializer)
}

impl Case {
    /// Why the case cannot be built, if it cannot.
    pub fn obstacle(self) -> Option<&'static str> {
        let (kind, dsp_bits) = (self.design.kind(self), self.part.dsp_operand_bits());
        if self.design == Design::Dsp && dsp_bits.is_none() {
            Some("the HX8K has no DSP blocks: choose another --part or --design")
        } else if self.design == Design::Dsp && dsp_bits < Some(self.sample_bits) {
            Some("24-bit samples do not fit one DSP block: choose other --sample-bits")
        } else if self.largest_digit.is_some() && self.design != Design::Fast {
            Some("--largest-digit is for --design fast")
        } else if self.axi.is_some() && !matches!(kind, Kind::Core(_)) {
            Some("--axi is for the designs core, compact and fast")
        } else if (self.channels > 1 || self.mask.is_some()) && matches!(kind, Kind::Alone(_)) {
            Some("an accumulator alone has one channel, and 64 weights of 16 bits")
        } else {
            None
        }
    }

    /// The cores get shift registers in LUTs, as by default. The others keep them in flip-flops, which saves LUTs.
    pub fn allowed(self) -> Allowed {
        let shift_registers = matches!(self.design.kind(self), Kind::Core(_));
        Allowed { dsps: self.design == Design::Dsp, shift_registers, lut_memories: false }
    }

    /// A name for its folder. Workloads of 127 taps share one, since they mostly need the same hardware.
    pub fn name(self) -> String {
        let mut name = format!("{}-{}-{}", flag_value(self.part), self.sample_bits, flag_value(self.design));
        name.extend(self.mask.map(|mask| format!("-{}", mask.name)));
        name.extend((self.channels > 1).then(|| format!("-channels{}", self.channels)));
        name.extend(self.largest_digit.map(|digit| format!("-digit{digit}")));
        name.extend(self.axi.map(|wrapper| format!("-axi-{}", flag_value(wrapper))));
        name
    }
}
