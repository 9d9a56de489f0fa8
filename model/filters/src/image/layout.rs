//! Where a window's samples lie in the delay line, and the code that reaches them there.
//!
//! Lanes read neighbouring positions, and compute windows that are a stride apart. So the line is filled by
//! phase: samples a stride apart go side by side, and each phase of the stride has a stretch of its own.
//! The code then sees an ordinary filter whose taps have been moved to match.

use super::Footprint;
use crate::block::Capabilities;
use crate::code::{LAYER_END_BIT, MAX_RUN, Operand, TRIPLE_BIT, Word};
use crate::pulses::{Pairing, Pulse, Recoder};

/// A window and its stride, placed in one kind of board's delay line. [`Capabilities::layout`] makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub(super) board: Capabilities,
    pub(super) taps: usize,
    pub(super) stride: usize,
    /// The stride if the line is filled by phase, and 1 if it is filled in order.
    phases: usize,
}

impl Layout {
    pub(crate) fn new(board: Capabilities, taps: usize, stride: usize) -> Self {
        let is_shared = board.rows && board.limits.lanes > 1;
        Self { board, taps, stride, phases: if is_shared { stride } else { 1 } }
    }

    pub(super) fn in_order(board: Capabilities, taps: usize, stride: usize) -> Self {
        Self { board, taps, stride, phases: 1 }
    }

    /// The positions from one phase's stretch to the next, if the line is filled by phase.
    pub fn pitch(&self) -> Option<usize> {
        (self.phases > 1).then(|| self.columns() + self.board.limits.lanes as usize - 1)
    }

    /// The taps that the code sees.
    pub fn span(&self) -> usize {
        self.columns() + (self.phases - 1) * self.pitch().unwrap_or(0)
    }

    /// The samples that the window lacks of a whole number of strides. Half of them, rounded down, lead
    /// the stream, so that mirrored taps land on mirrored positions.
    pub fn padding(&self) -> usize {
        self.columns() * self.phases - self.taps
    }

    /// The code for one row, which is zero but for `coefficients` from `first_tap` on. An image takes the
    /// sum of its rows' words, and one more for each layer that a row has fewer than the tallest.
    pub fn footprint(&self, first_tap: usize, coefficients: &[i32]) -> Footprint {
        let layers = self.layers(first_tap, coefficients);
        let words = layers.iter().flatten();
        let pulses = words.clone().filter(|&&word| Word::decode(word).operand != Operand::None).count();
        Footprint { pulses, layers: layers.len() as u32, words: words.count() }
    }

    fn columns(&self) -> usize {
        self.taps.div_ceil(self.phases)
    }

    fn position(&self, tap: usize) -> usize {
        let padded = tap + self.padding() / 2;
        padded / self.phases + (self.phases - 1 - padded % self.phases) * self.pitch().unwrap_or(0)
    }

    /// A row's words, layer by layer.
    pub(super) fn layers(&self, first_tap: usize, coefficients: &[i32]) -> Vec<Vec<u16>> {
        let plain = Recoder::new(Pairing::Always);
        let (recoder, longest_run) = match self.board.triples {
            true => (plain.with_largest_digit(3).sparing_within(self.board.limits.max_layers), MAX_RUN / 2),
            false => (plain, MAX_RUN),
        };
        let encode = |mut layer: Vec<Pulse>| {
            layer.iter_mut().for_each(|pulse| *pulse = self.place(*pulse));
            layer.sort_unstable_by_key(|pulse| pulse.tap);
            encode_layer(&layer, longest_run)
        };
        recoder.layers_in_window(self.taps, first_tap, coefficients).into_iter().map(encode).collect()
    }

    /// Moves a pulse from its tap to its position. A word names the lower position of a pair.
    fn place(&self, pulse: Pulse) -> Pulse {
        let (own, mirror) = (self.position(pulse.tap), self.position(self.taps - 1 - pulse.tap));
        if pulse.operand == Operand::Single || own < mirror {
            return Pulse { tap: own, ..pulse };
        }
        Pulse { tap: mirror, negative: pulse.negative ^ (pulse.operand == Operand::Difference), ..pulse }
    }
}

/// The taps that each pulse of a layer skips.
pub(super) fn runs(layer: &[Pulse]) -> impl Iterator<Item = usize> {
    let mut next_tap = 0;
    layer.iter().map(move |pulse| pulse.tap - std::mem::replace(&mut next_tap, pulse.tap + 1))
}

/// The [words](crate::code) of one layer. Words with no operand bridge a gap that is too long for one run.
pub(super) fn encode_layer(layer: &[Pulse], longest_run: usize) -> Vec<u16> {
    let mut words = Vec::with_capacity(layer.len() + 1);
    for (&Pulse { operand, negative, multiple, .. }, gap) in layer.iter().zip(runs(layer)) {
        let bridge = Word { run: longest_run as u16, ..Word::NOTHING };
        let pulse = Word { operand, negative, run: (gap % (longest_run + 1)) as u16, ..Word::NOTHING };
        words.extend(std::iter::repeat_n(bridge.encode(), gap / (longest_run + 1)));
        words.push(pulse.encode() | u16::from(multiple == 3) << TRIPLE_BIT);
    }
    let last = words.pop().unwrap_or(Word::NOTHING.encode());
    words.push(last | 1 << LAYER_END_BIT);
    words
}
