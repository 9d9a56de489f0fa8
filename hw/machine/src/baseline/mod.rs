//! What the core is measured against: FIRs with one multiplier or with distributed arithmetic, and the
//! accumulators of the paper's Figure 1.
//!
//! The FIRs are symmetric, have 16-bit coefficients, and share the exported core's ports and handshakes.

mod accumulators;
mod counter;
mod distributed;
mod multiplier_fir;
mod products;
mod shell;

use blmac_hdl::{Error, Netlist, Signal, bits_for};

#[doc(hidden)]
pub use accumulators::{Accumulator, Step};

/// The name of the baseline's module.
pub const MODULE: &str = "baseline_fir";

const COEFFICIENT_BITS: u32 = 16;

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

/// The sizes of a baseline with one multiplier.
///
/// Word `k` of its code memory is coefficient `k`, up to the centre. It takes a cycle for each of them and
/// one for the sample, unless they are fewer than its pipeline's stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BaselineConfig {
    /// The filter's taps: odd, and at least 3.
    pub taps: u32,
    /// The width of a sample.
    pub sample_bits: u32,
    /// How it multiplies.
    pub multiplier: Multiplier,
}

impl BaselineConfig {
    /// The coefficients that it stores.
    pub fn words(&self) -> u32 {
        self.rival().coefficients()
    }

    /// The width of a result.
    pub fn result_bits(&self) -> u32 {
        self.rival().result_bits()
    }

    /// Builds the module.
    pub fn netlist(&self) -> Result<Netlist, Error> {
        self.rival().netlist()
    }

    fn rival(&self) -> Rival {
        let Self { taps, sample_bits, multiplier } = *self;
        Rival { taps, sample_bits, channels: 1, method: Method::Multiply(multiplier), fabric: Fabric::Any }
    }
}

/// How a rival forms its sums.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// One product a cycle.
    Multiply(Multiplier),
    /// The same, with the pre-added sample recoded into radix-4 Booth digits.
    Booth,
    /// Distributed arithmetic: each cycle looks up one bit of each of `inputs` pre-added samples, at least 2.
    Distributed { inputs: u32 },
}

/// The logic that a rival is tuned for. It is plain Verilog, and correct, on any.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fabric {
    /// None. Words may be written in any order, as [`BaselineConfig`] promises.
    Any,
    Ice40,
    Ecp5,
    Xilinx,
    /// Xilinx, with the memories in LUTs.
    XilinxLutram,
}

/// An FIR that the core is compared with. Its words are written in order, on consecutive cycles.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rival {
    /// Odd, and at least 3. Distributed arithmetic needs more than `4 * inputs`.
    pub taps: u32,
    pub sample_bits: u32,
    /// Streams that share the coefficients, side by side in `in_data` and `out_data`.
    pub channels: u32,
    pub method: Method,
    pub fabric: Fabric,
}

impl Rival {
    /// The width of one channel's result.
    pub fn result_bits(&self) -> u32 {
        self.sample_bits + COEFFICIENT_BITS - 1 + bits_for(self.taps + 1)
    }

    /// What to write through the code port for a symmetric filter.
    pub fn words(&self, filter: &[i32]) -> Vec<u32> {
        let half = &filter[..filter.len().div_ceil(2)];
        match self.method {
            Method::Distributed { inputs } => distributed::tables(half, inputs),
            _ => half.iter().map(|&coefficient| u32::from(coefficient as u16)).collect(),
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
    fn coefficients(&self) -> u32 {
        self.taps.div_ceil(2)
    }
}

/// `value`, `cycles` later.
fn delay<'m>(name: &str, value: Signal<'m>, cycles: u32) -> Signal<'m> {
    (1..=cycles).fold(value, |value, cycle| value.delayed(&format!("{name}{cycle}")))
}

/// At least one part, side by side, the first lowest.
fn join<'m>(parts: &[Signal<'m>]) -> Signal<'m> {
    parts[1..].iter().fold(parts[0], |lower, upper| upper.concat(lower))
}
