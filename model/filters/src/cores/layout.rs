//! The fields of a code word, which the compiler and the generator both read from here.

use std::ops::Range;

use super::{Core, Provision, Style, bits_for};
use crate::code::{OPERAND_BITS, RUN_SHIFT, WORD_BITS};

macro_rules! fields {
    ($($variant:ident $name:literal $meaning:literal)*) => {
        /// A part of a code word.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Field {
            $(#[doc = $meaning] $variant,)*
        }

        impl Field {
            /// Its name in the Verilog and in a listing.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What it says, in a line.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning,)* }
            }
        }
    };
}

fields! {
    Operand "operand" "0 nothing, 1 the tap's sample, 2 that plus its mirror, 3 that less its mirror"
    Run "run" "taps skipped since the layer's previous pulse"
    ImageEnd "image_end" "the image's last word"
    Tap "tap" "takes the near sample x(n-tap) and its mirror, the far sample"
    Multiple "multiple" "times 1, 3, 5 and so on"
    Negative "negative" "subtracts the pulse from the total"
    Flip "flip" "pulses turn from added to subtracted here, or back; a layer ends on an added one"
    LayerEnd "layer_end" "its layer's last word"
    DropNear "drop_near" "leaves the near sample out"
    DropFar "drop_far" "leaves the far sample out"
    SubtractFar "subtract_far" "takes the near sample less the far one"
    Nothing "nothing" "adds nothing"
    HandOver "hand_over" "copies the near sample to the delay line's far half"
    Store "store" "stores a multiple of the new sample"
    StoredMultiple "stored_multiple" "which multiple it stores"
    Pause "pause" "fetching stops two words later"
    Emit "emit" "the word is part of a result"
    SameSample "same_sample" "with pause: go on without a new sample"
    Rewind "rewind" "with pause: go back to the first word"
}

/// Where each field of one core's words lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// With their widths, lowest first.
    fields: Vec<(Field, u32)>,
}

impl Layout {
    /// Each field and its bits, lowest first.
    pub fn fields(&self) -> impl Iterator<Item = (Field, Range<u32>)> + '_ {
        self.fields.iter().scan(0, |next, &(field, width)| {
            *next += width;
            Some((field, *next - width..*next))
        })
    }

    /// The width of a word.
    pub fn word_bits(&self) -> u32 {
        self.fields.iter().map(|(_, width)| width).sum()
    }

    /// Whether words have this field.
    pub fn has(&self, field: Field) -> bool {
        self.fields.iter().any(|(held, _)| *held == field)
    }

    pub(super) fn encode(&self, value_of: impl Fn(Field) -> u32) -> u32 {
        self.fields().map(|(field, bits)| value_of(field) << bits.start).sum()
    }
}

impl Core {
    /// The width of an address in either half of a folded delay line.
    ///
    /// Each half has a slot for the centre sample. With an even window, the far half needs one to spare instead.
    pub fn tap_bits(&self) -> u32 {
        bits_for(self.window() / 2 + 1)
    }

    /// The width of an address in the delay line, apart from the bits that select a multiple.
    pub fn slot_bits(&self) -> u32 {
        match self.style {
            // The spare slot lets a new sample be written while the previous batch is still reading.
            Style::Classic => bits_for(self.taps.max(self.decimate) + 1),
            // A ring also holds the samples by which its oldest lane lags, and all those of the next batch.
            _ if self.has_ring() => bits_for(self.taps + (2 * self.lanes - 1) * self.decimate + 1),
            _ => self.tap_bits(),
        }
    }

    /// The width of the largest multiple of a sample.
    pub fn multiple_bits(&self) -> u32 {
        self.stored_bits() + self.largest_digit.next_power_of_two().ilog2()
    }

    /// The width of the accumulator. One layer uses each sample at most once, and all the halved layers below it
    /// add less than that again.
    pub fn total_bits(&self) -> u32 {
        self.sum_bits() - self.layers + (self.largest_digit + 1).ilog2()
    }

    /// How many of a word's low bits the core stores. A classic core keeps only as much of the run as its taps need.
    pub fn code_bits(&self) -> u32 {
        match (self.style, self.provision) {
            (Style::Classic, Provision::Any) => RUN_SHIFT + bits_for(self.taps),
            (Style::Classic, _) => RUN_SHIFT + bits_for(self.taps.div_ceil(2)),
            _ => self.word_bits(),
        }
    }

    /// The odd multiples of each sample that the delay line holds.
    pub fn multiples(&self) -> u32 {
        self.largest_digit.div_ceil(2)
    }

    /// A word has only the fields that this core's choices need.
    pub fn layout(&self) -> Layout {
        use Field::*;
        if self.style == Style::Classic {
            let run = (Run, WORD_BITS - RUN_SHIFT);
            return Layout {
                fields: vec![(Operand, OPERAND_BITS), (Negative, 1), (LayerEnd, 1), (ImageEnd, 1), run],
            };
        }
        let (is_fast, is_any) = (self.style == Style::Fast, self.provision == Provision::Any);
        // A ring core's hardware fills its delay line and decimates. A folded fast core's words do both.
        let fills = is_fast && !self.has_ring();
        let multiple_bits = self.multiples().max(1).ilog2();
        let widths = [
            (Tap, self.tap_bits()),
            (Multiple, multiple_bits),
            (if fills { Flip } else { Negative }, 1),
            (LayerEnd, 1),
            (SubtractFar, u32::from(self.provision != Provision::Symmetric)),
            (DropNear, u32::from(is_any)),
            // Without it, a compact core drops the far sample at the centre tap.
            (DropFar, u32::from(is_any || is_fast)),
            (Nothing, u32::from(is_fast)),
            // Without it, a fast core hands over whenever it drops the far sample.
            (HandOver, u32::from(is_any && fills)),
            (Store, u32::from(fills)),
            (StoredMultiple, if fills { multiple_bits } else { 0 }),
            (Pause, u32::from(is_fast)),
            (Emit, u32::from(fills && self.decimate > 1)),
            (SameSample, u32::from(self.interpolate > 1)),
            (Rewind, u32::from(fills && self.changes_rate())),
        ];
        Layout { fields: widths.into_iter().filter(|(_, width)| *width > 0).collect() }
    }
}
