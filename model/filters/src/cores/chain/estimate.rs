//! Estimates a chain core's size without running synthesis.

use super::Shape;
use crate::cores::{Part, Size, bits_for};

/// Stalls, resets, rounding and saturation, as yosys 0.71 maps them.
const CONTROL_LUTS: u32 = 36;

impl Shape {
    /// The core's size, with no AXI wrapper.
    pub fn estimate(&self, part: Part) -> Size {
        let (term, total) = (self.value_bits + 1, self.total_bits);
        let arithmetic = match part {
            // The LUTs of an iCE40's carry chain can also complement their sum.
            Part::Up5k | Part::Hx8k => term + 2 * total,
            Part::Ecp5 => 2 * term + 2 * total + 4,
            Part::Xc7 => 2 * term + total,
        };
        let counters = 3 * bits_for(self.places) + self.interleave.ilog2();
        let multiplexers = self.value_bits - self.sample_shift + (self.inputs - 1) * self.sample_bits;
        let logic = Size { luts: CONTROL_LUTS + arithmetic + counters + multiplexers, block_rams: 0 };

        let copy = part.memory(self.value_bits, self.places);
        let code = self.word_parts().into_iter().map(|bits| part.memory(bits, self.code_words));
        code.chain([copy, copy, logic]).sum()
    }
}
