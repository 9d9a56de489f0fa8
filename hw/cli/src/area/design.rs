//! What can be measured.

use anyhow::Result;
use blmac_hdl::Netlist;
use blmac_machine::axi;
use blmac_machine::baseline::{Accumulator, Fabric, Method, Multiplier, Rival};
use blmac_model::cores::{Core, Style};
use serde::Serialize;

use super::Part;
use super::family::Allowed;
use crate::simulation::Contender;

/// The taps of the paper's machine, and so of every FIR here.
pub const TAPS: u32 = 127;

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

/// One design on one part.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Case {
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

/// A case's hardware, less any wrapper.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    Fir(Contender),
    /// It takes pre-added samples, which are a bit wider than the FIR's.
    Accumulator {
        kind: Accumulator,
        x_bits: u32,
        fabric: Fabric,
    },
}

impl Case {
    /// Why the case cannot be built, if it cannot.
    pub fn obstacle(self) -> Option<&'static str> {
        let subject = self.subject();
        if self.design == Design::Dsp && self.part.dsp_operand_bits().is_none() {
            Some("the HX8K has no DSP blocks: choose another --part or --design")
        } else if self.largest_digit.is_some() && self.design != Design::Fast {
            Some("--largest-digit is for --design fast")
        } else if self.axi.is_some() && !matches!(subject, Subject::Fir(Contender::Core(_))) {
            Some("--axi is for the designs core, compact and fast")
        } else if self.channels > 1 && !matches!(subject, Subject::Fir(_)) {
            Some("an accumulator alone has one channel")
        } else {
            None
        }
    }

    pub fn subject(self) -> Subject {
        let Self { sample_bits, channels, .. } = self;
        let fabric = self.part.fabric();
        let core = |style| {
            let mut core = Core::new(style);
            (core.taps, core.sample_bits, core.channels) = (TAPS, sample_bits, channels);
            core.largest_digit = self.largest_digit.unwrap_or(core.largest_digit);
            Subject::Fir(Contender::Core(core))
        };
        let rival = |method| {
            Subject::Fir(Contender::Rival(Rival { taps: TAPS, sample_bits, channels, method, fabric }))
        };
        let alone = |kind| Subject::Accumulator { kind, x_bits: sample_bits + 1, fabric };
        let pair_fits_a_dsp = self.part.dsp_operand_bits().is_some_and(|bits| sample_bits < bits);
        match self.design {
            Design::Core => core(Style::Classic),
            Design::Compact => core(Style::Compact),
            Design::Fast => core(Style::Fast),
            Design::LutPipelined => rival(Method::Multiply(Multiplier::Rows)),
            Design::LutBooth => rival(Method::Booth),
            Design::Dsp if !pair_fits_a_dsp => rival(Method::Multiply(Multiplier::SplitOperator)),
            Design::LutPlain | Design::Dsp => rival(Method::Multiply(Multiplier::Operator)),
            Design::Da4 => rival(Method::Distributed { inputs: 4 }),
            Design::Da6 => rival(Method::Distributed { inputs: 6 }),
            Design::Da8 => rival(Method::Distributed { inputs: 8 }),
            Design::Mac => alone(Accumulator::Mac),
            Design::LeftShift => alone(Accumulator::LeftShift),
            Design::RightShift => alone(Accumulator::RightShift),
            Design::SerialMac => alone(Accumulator::SerialMac),
        }
    }

    pub fn netlist(self) -> Result<Netlist> {
        match (self.subject(), self.axi) {
            (Subject::Fir(Contender::Core(mut core)), Some(wrapper)) => {
                core.rounding_shift = (wrapper == Wrapper::Round).then_some(0);
                Ok(axi::netlist(&core, None, None)?)
            }
            (Subject::Fir(contender), _) => contender.netlist(),
            (Subject::Accumulator { kind, x_bits, fabric }, _) => Ok(kind.netlist(x_bits, fabric)?),
        }
    }

    /// The cores get synthesis's defaults. The others keep their pipelines in flip-flops, which saves them LUTs.
    pub fn allowed(self) -> Allowed {
        let shift_registers = matches!(self.subject(), Subject::Fir(Contender::Core(_)));
        Allowed { dsps: self.design == Design::Dsp, shift_registers }
    }
}
