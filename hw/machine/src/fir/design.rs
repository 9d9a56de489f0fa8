//! What the parts of a core are built from: its sizes, its code and its ports.

use super::lane::Sizes;
use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::Capabilities;
use blmac_model::cores::{Core, Style};

/// Above this clock, there is no time for logic between a block RAM's output and a register.
const FAST_CLOCK_HZ: u32 = 100_000_000;

/// The exported core's input ports. Comments in its Verilog explain each one.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Inputs<'m> {
    pub reset: Signal<'m>,
    pub in_valid: Signal<'m>,
    /// One sample for each channel.
    pub in_data: Vec<Signal<'m>>,
    pub out_ready: Signal<'m>,
    pub code_write: Signal<'m>,
    pub code_address: Signal<'m>,
    pub code_word: Signal<'m>,
}

/// The exported core's output ports, likewise.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Outputs<'m> {
    pub in_ready: Signal<'m>,
    pub out_valid: Signal<'m>,
    /// One result for each channel.
    pub out_data: Vec<Signal<'m>>,
    pub busy: Signal<'m>,
    /// High when writing a whole image would disturb nothing, not even the phase of decimation.
    pub may_reload: Signal<'m>,
}

/// What the code memory holds at power-up.
#[derive(Clone, Copy)]
pub(crate) struct Code<'d, 'm> {
    /// One image for each value of `bank`; the last also serves for higher values. With no words, the memory
    /// starts undefined.
    pub images: &'d [&'d [u32]],
    /// Selects the image to run or to write. It is sampled with the sample that starts a pass through the image.
    pub bank: Option<Signal<'m>>,
}

/// What a board changes at run time, and an exported core has built in. Only the classic style supports this.
#[derive(Clone, Copy)]
pub(crate) struct BoardSettings<'m> {
    pub taps: Signal<'m>,
    /// The decimation factor minus one.
    pub skip: Signal<'m>,
    /// While high, samples fill the delay line and produce no results.
    pub priming: Signal<'m>,
}

/// A core that a [`Core`] describes, while it is being built.
#[derive(Clone, Copy)]
pub(crate) struct Design<'d, 'm> {
    pub m: &'m Module,
    pub core: &'d Core,
    pub code: Code<'d, 'm>,
    pub inputs: &'d Inputs<'m>,
    pub board: Option<BoardSettings<'m>>,
}

impl Design<'_, '_> {
    pub fn lane_sizes(self) -> Sizes {
        // A compact core shifts after its top layer too, in the cycle that undoes the total's inversion.
        let shifts = self.core.layers - u32::from(self.core.style != Style::Compact);
        Sizes { total_bits: self.core.total_bits(), shifts, sum_bits: self.core.sum_bits() }
    }
}

/// The widths and depths of a board's core.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub lanes: u32,
    pub sample_bits: u32,
    /// The width of a position in the delay line.
    pub position_bits: u32,
    pub layers: u32,
    pub code_words: u32,
    pub triples: bool,
    pub is_fast: bool,
}

impl Shape {
    pub fn new(board: Capabilities, clock_hz: u32) -> Self {
        Self {
            lanes: board.limits.lanes,
            sample_bits: board.limits.sample_bits,
            position_bits: bits_for(board.line_samples() as u32),
            layers: board.limits.max_layers,
            code_words: board.limits.code_words,
            triples: board.triples,
            is_fast: clock_hz > FAST_CLOCK_HZ,
        }
    }

    pub fn lane_sizes(self) -> Sizes {
        let term_bits = self.sample_bits + 1 + 2 * u32::from(self.triples);
        let (total_bits, shifts) = (term_bits + self.position_bits, self.layers - 1);
        Sizes { total_bits, shifts, sum_bits: total_bits + shifts }
    }

    /// The pipeline stages in a lane before its accumulator.
    pub fn lane_latency(self) -> u32 {
        1 + u32::from(self.triples)
    }

    /// The width of the split accumulator's low part. It is the shorter one, because its carry out takes as long
    /// as several bits of an adder.
    pub fn low_bits(self) -> u32 {
        (self.lane_sizes().total_bits / 3).min(self.sample_bits)
    }
}
