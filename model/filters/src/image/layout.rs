//! Where a window's samples lie in the delay line, and the code that reaches them there.
//!
//! Lanes read neighbouring positions, and compute windows that are a stride apart. So the line is filled by
//! phase: samples a stride apart go side by side, and each phase of the stride has a stretch of its own.
//! The code then sees an ordinary filter whose taps have been moved to match.

use crate::code::{LAYER_END_BIT, MAX_RUN, Operand, TRIPLE_BIT, Word};
use crate::digits::odd_digits;
use crate::{Capabilities, Footprint};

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

    /// A row's words, layer by layer. Two pulses of a layer on mirrored taps share a word.
    pub(super) fn layers(&self, first_tap: usize, coefficients: &[i32]) -> Vec<Vec<u16>> {
        let digits_at = |tap: usize| {
            let coefficient = tap.checked_sub(first_tap).and_then(|index| coefficients.get(index));
            Recoded::of(coefficient.copied().unwrap_or(0), &self.board)
        };
        let taps = (first_tap..self.taps).zip(coefficients).filter(|(_, coefficient)| **coefficient != 0);
        let mut taps: Vec<_> = taps.map(|(tap, _)| (self.position(tap), tap)).collect();
        taps.sort_unstable();

        let longest_run = if self.board.triples { MAX_RUN / 2 } else { MAX_RUN };
        let mut layers = vec![LayerCode::default()];
        for (position, tap) in taps {
            let mirror_tap = self.taps - 1 - tap;
            let (own, mirror) = (digits_at(tap), digits_at(mirror_tap));
            let paired = if mirror_tap == tap { 0 } else { own.pulses & mirror.pulses };
            let paired = paired & !(own.triple ^ mirror.triple);
            let mut left =
                if position > self.position(mirror_tap) { own.pulses & !paired } else { own.pulses };
            while left != 0 {
                let layer = left.trailing_zeros() as usize;
                left &= left - 1;
                let has = |bits: u64| bits >> layer & 1 == 1;
                let operand = match (has(paired), has(own.negative ^ mirror.negative)) {
                    (false, _) => Operand::Single,
                    (true, false) => Operand::Sum,
                    (true, true) => Operand::Difference,
                };
                layers.resize_with(layers.len().max(layer + 1), LayerCode::default);
                let pulse = Word { operand, negative: has(own.negative), ..Word::NOTHING }.encode();
                layers[layer].push(position, pulse | u16::from(has(own.triple)) << TRIPLE_BIT, longest_run);
            }
        }
        layers.into_iter().map(LayerCode::finish).collect()
    }
}

#[derive(Clone, Default)]
struct LayerCode {
    words: Vec<u16>,
    next_position: usize,
}

impl LayerCode {
    /// Words with no operand bridge a gap that is too long for one run.
    fn push(&mut self, position: usize, pulse: u16, longest_run: usize) {
        let run = |length: usize| Word { run: length as u16, ..Word::NOTHING }.encode();
        let gap = position - self.next_position;
        self.words.extend(std::iter::repeat_n(run(longest_run), gap / (longest_run + 1)));
        self.words.push(pulse | run(gap % (longest_run + 1)));
        self.next_position = position + 1;
    }

    fn finish(mut self) -> Vec<u16> {
        let last = self.words.pop().unwrap_or(Word::NOTHING.encode());
        self.words.push(last | 1 << LAYER_END_BIT);
        self.words
    }
}

/// A coefficient's digits, each mask having one bit for each layer.
#[derive(Clone, Copy, Default)]
struct Recoded {
    pulses: u64,
    negative: u64,
    triple: u64,
}

impl Recoded {
    fn of(coefficient: i32, board: &Capabilities) -> Self {
        let plain = Self::with_digits_up_to(coefficient, 1);
        if !board.triples {
            return plain;
        }
        // Digits of 3 can reach a layer higher, which is worth it only if they save a pulse.
        let tripled = Self::with_digits_up_to(coefficient, 3);
        let fits = tripled.pulses >> board.limits.max_layers == 0;
        if fits && tripled.pulses.count_ones() < plain.pulses.count_ones() { tripled } else { plain }
    }

    fn with_digits_up_to(coefficient: i32, largest: u32) -> Self {
        let mut digits = Self::default();
        for (layer, digit) in odd_digits(coefficient, largest) {
            digits.pulses |= 1 << layer;
            digits.negative |= u64::from(digit < 0) << layer;
            digits.triple |= u64::from(digit.abs() == 3) << layer;
        }
        digits
    }
}
