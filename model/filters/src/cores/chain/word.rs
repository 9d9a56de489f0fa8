//! The fields of a chain core's word, which the compiler and the generator both read from here.
//!
//! A word holds what every pipeline stage does in one cycle, so the fields of one sum are spread over several.

use std::ops::Range;

use super::Shape;
use crate::cores::bits_for;

/// The cycles from a sum's addresses to its pre-addition.
pub(super) const PRE_ADD: i64 = 2;
/// The cycles from a sum's addresses to its accumulation.
pub(super) const ACCUMULATE: i64 = 3;
/// The cycles from the addresses of a row's last sum to the rounding and saturation of its total.
pub(super) const FINISH: i64 = 4;
/// The cycles from those addresses to the write of that total. The word that writes a value may already address it.
pub(super) const WRITE: i64 = 5;

/// The widest word that the code port takes at once.
pub(super) const PORT_BITS: u32 = 32;

/// A part of a chain core's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)] // `meaning` says it.
pub enum Field {
    Near,
    Far,
    Step,
    Negate,
    AddHalf,
    NoWhole,
    NoHalf,
    Take,
    Input,
    Triple,
    Store,
    Even,
    Give,
    Offer,
    Prime,
    Rewind,
}

impl Field {
    /// Its name in the Verilog and in a listing.
    pub fn name(self) -> &'static str {
        self.description().0
    }

    /// What it says, in a line.
    pub fn meaning(self) -> &'static str {
        self.description().1
    }

    fn description(self) -> (&'static str, &'static str) {
        match self {
            Self::Near => ("near", "where the first operand is, counted from the place being written"),
            Self::Far => ("far", "where the second operand is, likewise"),
            Self::Step => ("step", "where the next word writes, likewise"),
            Self::Negate => ("negate", "negates the sum of the operands that were named two words ago"),
            Self::AddHalf => ("add_half", "adds one to that sum, which the last halving turns into a half"),
            Self::NoWhole => ("no_whole", "when clear, the previous word's sum is added to the total"),
            Self::NoHalf => {
                ("no_half", "when clear, it is added to half the total; both are clear only if blank")
            }
            Self::Take => ("take", "waits for a sample, and writes it"),
            Self::Input => ("part", "which part of in_data it takes; the last part frees the register"),
            Self::Triple => ("triple", "writes three times the sample in the far copy"),
            Self::Store => {
                ("store", "the next word writes the total; a word with no total and no sample writes zero")
            }
            Self::Even => ("even", "with store: rounds a tie to even"),
            Self::Give => {
                ("give", "with store: the next word waits for out_data, and shifts the total into it")
            }
            Self::Offer => ("offer", "after give: out_data is complete"),
            Self::Prime => ("prime", "results are offered from now on; any earlier ones came from no sample"),
            Self::Rewind => ("rewind", "the word after the next is the one at address 1"),
        }
    }
}

impl Shape {
    /// Each field and its bits, lowest first. A word has only the fields that this core needs.
    pub fn fields(&self) -> impl Iterator<Item = (Field, Range<u32>)> + use<> {
        use Field::*;
        let place_bits = bits_for(self.places);
        let widths = [
            (Near, place_bits),
            (Far, place_bits),
            (Step, place_bits),
            (Negate, 1),
            (AddHalf, 1),
            (NoWhole, 1),
            (NoHalf, 1),
            (Take, 1),
            (Input, if self.inputs > 1 { bits_for(self.inputs) } else { 0 }),
            (Triple, self.can_triple_samples().into()),
            (Store, 1),
            (Even, 1),
            (Give, 1),
            (Offer, (self.outputs > 1).into()),
            (Prime, 1),
            (Rewind, 1),
        ];
        widths.into_iter().filter(|(_, width)| *width > 0).scan(0, |next, (field, width)| {
            *next += width;
            Some((field, *next - width..*next))
        })
    }

    /// The width of each part in which a word passes the code port, lowest first. There are one or two.
    pub fn word_parts(&self) -> Vec<u32> {
        let bits = self.fields().last().map_or(0, |(_, bits)| bits.end);
        (0..bits).step_by(PORT_BITS as usize).map(|start| (bits - start).min(PORT_BITS)).collect()
    }

    /// The width of `code_word`.
    pub fn word_bits(&self) -> u32 {
        self.word_parts()[0]
    }

    /// The addresses of the code port.
    pub fn port_words(&self) -> u32 {
        self.code_words * self.word_parts().len() as u32
    }

    /// The width of `code_address`.
    pub fn address_bits(&self) -> u32 {
        bits_for(self.port_words())
    }

    /// Whether the far copy can hold three times a sample. For a 1-bit sample that takes one gate.
    pub(super) fn can_triple_samples(&self) -> bool {
        self.sample_bits == 1 && self.sample_shift + 3 <= self.value_bits
    }
}
