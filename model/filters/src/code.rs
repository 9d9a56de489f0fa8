//! The code word: 16 bits that the machine runs in one cycle.
//!
//! | Bits | Meaning |
//! |---|---|
//! | 1:0 | [`Operand`] |
//! | 2 | subtract the operand instead of adding it |
//! | 3 | last word of its layer |
//! | 4 | last word of its row; with bit 3, of the image too |
//! | 15:5 | run: taps skipped since this layer's previous pulse, or since tap 0 for its first |
//!
//! Layers go least significant first; within a layer, taps go in rising order.
//! On a board with [triples](crate::Capabilities::triples), bit 15 triples the operand and is not part of the run.

/// Width of a code word.
pub const WORD_BITS: u32 = 16;
/// Width of the operand field, which starts at bit 0.
pub const OPERAND_BITS: u32 = 2;
/// Set when the operand takes two samples.
pub const PAIR_BIT: u32 = 1;
/// Set when the operand is subtracted from the accumulator.
pub const NEGATIVE_BIT: u32 = 2;
/// Set on the last word of each layer.
pub const LAYER_END_BIT: u32 = 3;
/// Set on the last word of each row. Only the image's last word has [`LAYER_END_BIT`] as well.
pub const IMAGE_END_BIT: u32 = 4;
/// Where the run field starts.
pub const RUN_SHIFT: u32 = 5;
/// Set when the operand counts three times, on a board that has [triples](crate::Capabilities::triples).
pub const TRIPLE_BIT: u32 = 15;
/// The longest run that a word can hold.
pub const MAX_RUN: usize = (1 << (WORD_BITS - RUN_SHIFT)) - 1;

/// What a word at tap `k` gives the accumulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// Nothing: the word stands for an empty layer.
    None = 0,
    /// `x[n-k]`
    Single = 1,
    /// `x[n-k] + x[n-(taps-1-k)]`
    Sum = 2,
    /// `x[n-k] - x[n-(taps-1-k)]`
    Difference = 3,
}

/// A code word's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    /// Which samples the pulse takes.
    pub operand: Operand,
    /// Whether they are subtracted.
    pub negative: bool,
    /// Whether the accumulator shifts after this word.
    pub layer_end: bool,
    /// Whether the result is complete after this word.
    pub image_end: bool,
    /// Taps skipped before this pulse, at most [`MAX_RUN`].
    pub run: u16,
}

impl Word {
    pub(crate) const NOTHING: Self =
        Self { operand: Operand::None, negative: false, layer_end: false, image_end: false, run: 0 };
    pub(crate) const EMPTY_LAYER: Self = Self { layer_end: true, ..Self::NOTHING };

    /// Splits a word into its fields.
    pub fn decode(bits: u16) -> Self {
        let flag = |bit: u32| bits >> bit & 1 == 1;
        let operands = [Operand::None, Operand::Single, Operand::Sum, Operand::Difference];
        Self {
            operand: operands[usize::from(bits) % operands.len()],
            negative: flag(NEGATIVE_BIT),
            layer_end: flag(LAYER_END_BIT),
            image_end: flag(IMAGE_END_BIT),
            run: bits >> RUN_SHIFT,
        }
    }

    pub(crate) fn encode(self) -> u16 {
        self.operand as u16
            | u16::from(self.negative) << NEGATIVE_BIT
            | u16::from(self.layer_end) << LAYER_END_BIT
            | u16::from(self.image_end) << IMAGE_END_BIT
            | self.run << RUN_SHIFT
    }
}
