//! What the core is measured against: FIRs with one multiplier or with distributed arithmetic, and the
//! accumulators of the paper's Figure 1.
//!
//! The FIRs are symmetric, and have the exported core's ports and handshakes.

mod accumulators;
mod counter;
mod distributed;
pub mod microphone;
mod multiplier_fir;
mod products;
mod shell;

use blmac_hdl::{Error, Netlist, bits_for};

#[allow(deprecated)]
pub use crate::compat::BaselineConfig;
pub use accumulators::{Accumulator, Step};

/// The name of the baseline's module.
pub const MODULE: &str = "baseline_fir";

/// How the baseline multiplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Multiplier {
    /// One registered adder for each bit of the pre-added sample: a LUT a bit, at the speed of an adder.
    Rows,
    /// Verilog's `*` between registers, which synthesis puts in a DSP block if it may.
    Operator,
    /// The same, with the pre-added sample's lowest bit handled in logic, so that 17 bits fit a 16-bit block.
    SplitOperator,
}

/// How a rival forms its sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// One product a cycle.
    Multiply(Multiplier),
    /// The same, with the pre-added sample recoded into radix-4 Booth digits.
    Booth,
    /// Distributed arithmetic: each cycle looks up one bit of each of `inputs` pre-added samples, at least 2.
    Distributed {
        /// The samples that address one table.
        inputs: u32,
    },
}

/// The logic that a rival is tuned for. It is plain Verilog, and correct, on any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fabric {
    /// None in particular. Words may then be written in any order.
    Any,
    /// iCE40.
    Ice40,
    /// ECP5.
    Ecp5,
    /// Xilinx 7 series.
    Xilinx,
    /// Xilinx, with the memories in LUTs.
    XilinxLutram,
}

/// An FIR that the core is compared with. Its words are written in order, on consecutive cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rival {
    /// Odd, and at least 3. Distributed arithmetic needs more than `4 * inputs`.
    pub taps: u32,
    /// The width of a sample.
    pub sample_bits: u32,
    /// The width of a coefficient, at most 24.
    pub coefficient_bits: u32,
    /// Streams that share the coefficients, side by side in `in_data` and `out_data`.
    pub channels: u32,
    /// How it forms its sums.
    pub method: Method,
    /// What it is tuned for.
    pub fabric: Fabric,
}

impl Rival {
    /// The width of one channel's result.
    pub fn result_bits(&self) -> u32 {
        self.sample_bits + self.coefficient_bits - 1 + bits_for(self.taps + 1)
    }

    /// What to write through the code port for a symmetric filter.
    pub fn words(&self, filter: &[i32]) -> Vec<u32> {
        let half = &filter[..filter.len().div_ceil(2)];
        match self.method {
            Method::Distributed { inputs } => distributed::tables(self, half, inputs),
            _ => half.iter().map(|&coefficient| coefficient as u32 % (1 << self.coefficient_bits)).collect(),
        }
    }

    /// Builds the module.
    pub fn netlist(&self) -> Result<Netlist, Error> {
        match self.method {
            Method::Distributed { inputs } => distributed::fir(self, inputs),
            Method::Multiply(multiplier) => multiplier_fir::fir(self, Some(multiplier)),
            Method::Booth => multiplier_fir::fir(self, None),
        }
    }

    /// The distinct coefficients, the centre's included.
    pub(crate) fn coefficients(&self) -> u32 {
        self.taps.div_ceil(2)
    }
}
