//! Estimates a core's size without running synthesis.
//!
//! The formulas count the adders, multiplexers and memories that the generator builds. Their constants are fitted to
//! yosys 0.71 with its default options; docs/internals/styles.md gives the error.

use std::iter::Sum;
use std::ops::Add;

use serde::Serialize;

use super::{Core, Provision, Style, bits_for};

/// An FPGA that sizes are estimated for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The iCE40UP5K.
    Up5k,
    /// The iCE40HX8K.
    Hx8k,
    /// The ECP5 LFE5U-25F.
    Ecp5,
    /// The Artix 7 XC7A35T.
    Xc7,
}

spelled!(Part { Up5k = "up5k", Hx8k = "hx8k", Ecp5 = "ecp5", Xc7 = "xc7" });

/// An amount of logic and memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Size {
    /// LUT4s, or LUT6s on Xilinx. Those that serve as memory count.
    pub luts: u32,
    /// Blocks of 4 kbit on iCE40, and of 18 kbit on the others.
    pub block_rams: u32,
}

impl Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { luts: self.luts + other.luts, block_rams: self.block_rams + other.block_rams }
    }
}

impl Sum for Size {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(Self::default(), Self::add)
    }
}

fn luts(luts: u32) -> Size {
    Size { luts, block_rams: 0 }
}

impl Part {
    /// All that the part has.
    pub fn capacity(self) -> Size {
        let (luts, block_rams) = match self {
            Self::Up5k => (5_280, 30),
            Self::Hx8k => (7_680, 32),
            Self::Ecp5 => (24_288, 56),
            Self::Xc7 => (20_800, 100),
        };
        Size { luts, block_rams }
    }

    /// A memory with one write port and one registered read port. Synthesis puts a small one in LUTs.
    pub fn memory(self, width: u32, depth: u32) -> Size {
        // The widths and depths that a block RAM can have, and the fewest bits for which synthesis spends one.
        let (shapes, least_bits): (&[(u32, u32)], u32) = match self {
            Self::Up5k | Self::Hx8k => (&[(2, 2048), (4, 1024), (8, 512), (16, 256)], 64),
            Self::Ecp5 => (&[(1, 16384), (2, 8192), (4, 4096), (9, 2048), (18, 1024), (36, 512)], 1920),
            Self::Xc7 => (&[(1, 16384), (2, 8192), (4, 4096), (9, 2048), (18, 1024), (36, 512)], 2600),
        };
        let tiled = shapes.iter().map(|&(shape_width, shape_depth)| {
            let rows = depth.div_ceil(shape_depth);
            Size {
                luts: self.multiplexer(width, rows) + rows - 1,
                block_rams: rows * width.div_ceil(shape_width),
            }
        });
        let size = tiled.min_by_key(|size| (size.block_rams, size.luts)).unwrap_or_default();
        if width * depth > least_bits * size.block_rams { size } else { self.in_luts(width, depth, false) }
    }

    /// A memory that is not in block RAM. An iCE40 builds it from flip-flops.
    fn in_luts(self, width: u32, depth: u32, has_one_port: bool) -> Size {
        let rows = depth.div_ceil(if self == Self::Xc7 { 64 } else { 16 });
        luts(match self {
            Self::Up5k | Self::Hx8k => width * depth * 9 / 4,
            Self::Ecp5 => 6 * rows * width.div_ceil(4) + self.multiplexer(width, rows) + rows - 1,
            Self::Xc7 if has_one_port => rows * width + self.multiplexer(width, rows.div_ceil(4)),
            Self::Xc7 if depth <= 32 => 4 * width.div_ceil(6),
            Self::Xc7 => 4 * rows * width.div_ceil(3) + self.multiplexer(width, rows) + rows - 1,
        })
    }

    fn multiplexer(self, width: u32, inputs: u32) -> u32 {
        match self {
            Self::Xc7 => width * (inputs - 1).div_ceil(3),
            _ => width * (inputs - 1) * 3 / 4,
        }
    }
}

impl Core {
    /// The core's size with its rounding stages and its stored filters, but with no FIFO and no AXI wrapper.
    pub fn estimate(&self, part: Part) -> Size {
        let datapath = self.lanes * self.lane_luts(part) + self.channel_luts();
        luts(self.control_luts(part) + self.channels * datapath) + self.memories(part)
    }

    fn memories(&self, part: Part) -> Size {
        let memory = |width, depth| match self.style {
            Style::Compact => part.in_luts(width, depth, true),
            _ => part.memory(width, depth),
        };
        let code_words =
            if self.bank > 1 { 1 << (self.bank_bits() + self.address_bits()) } else { self.code_words };
        let samples = memory(self.channels * self.multiple_bits(), self.multiples() << self.slot_bits());
        // A compact core's code pointer is a register, which lets an iCE40 use block RAM for the code.
        let code = match part {
            Part::Up5k | Part::Hx8k => part.memory(self.code_bits(), code_words),
            _ => memory(self.code_bits(), code_words),
        };
        (0..2 * self.lanes).map(|_| samples).sum::<Size>() + code
    }

    /// The pre-adder and the accumulator.
    fn lane_luts(&self, part: Part) -> u32 {
        let (pair, total) = (self.multiple_bits() + 1, self.total_bits());
        let subtraction = if self.provision == Provision::Symmetric { 0 } else { pair };
        let per_bit = match (self.style, part) {
            (Style::Classic, Part::Ecp5) => 2 * pair + 3 * total,
            (Style::Classic, Part::Xc7) => 2 * pair + total,
            (Style::Classic, _) => pair + 2 * total,
            (_, Part::Xc7) => pair + total,
            _ => pair + 2 * total,
        };
        per_bit + subtraction
    }

    /// What each channel has once: the multiples of a new sample, the results' multiplexers, and rounding.
    fn channel_luts(&self) -> u32 {
        let multiples = match self.style {
            Style::Fast if self.multiples() == 1 => 0,
            Style::Fast => self.multiple_bits() * (1 + u32::from(self.has_ring())),
            _ => 0,
        };
        let whole_bits = self.sum_bits().saturating_sub(self.rounding_shift.unwrap_or(0));
        let rounding =
            if self.rounds() { whole_bits + self.result_bits() + self.sum_bits() / 3 + 4 } else { 0 };
        multiples + (self.lanes - 1) * self.sum_bits() + rounding
    }

    /// The fetch, the delay line's addresses and the handshakes.
    fn control_luts(&self, part: Part) -> u32 {
        let (slot, samples) = (self.slot_bits(), self.period().0);
        let counters = if samples > 1 { 2 * bits_for(samples) + 2 * self.lanes } else { 0 };
        let luts = match self.style {
            Style::Classic => 12 + self.address_bits() + 5 * slot + counters,
            Style::Fast if self.has_ring() => 20 + (3 + self.lanes) * slot + counters,
            Style::Fast => 11 + 2 * slot + if self.changes_rate() { 6 } else { 0 },
            _ => 8 + self.address_bits() + 3 * slot + counters,
        };
        if part == Part::Xc7 && self.style == Style::Compact { luts * 7 / 8 } else { luts }
    }
}
