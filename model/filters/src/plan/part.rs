//! Cuts one row into parts that each fit a board: by taps, then by layers.

use std::ops::Range;

use crate::block::Capabilities;
use crate::code::MAX_RUN;
use crate::digits::Digits;
use crate::image::Footprint;
use crate::symmetry::Symmetry;

/// Some layers of some neighbouring taps of one row.
#[derive(Clone)]
pub(super) struct Part {
    pub row: usize,
    pub first_tap: usize,
    pub coefficients: Vec<i32>,
    pub lowest_layer: u32,
    /// Counted for a basic board. Others mostly need fewer words.
    pub footprint: Footprint,
    pub gain: u64,
}

impl Part {
    pub fn new(row: usize, first_tap: usize, coefficients: Vec<i32>, lowest_layer: u32) -> Self {
        let gain = coefficients.iter().map(|h| u64::from(h.unsigned_abs())).sum();
        Self { row, first_tap, footprint: Footprint::of(&coefficients), gain, coefficients, lowest_layer }
    }

    pub fn halves(&self) -> [Self; 2] {
        let (near, far) = self.coefficients.split_at(self.coefficients.len() / 2);
        let half = |skipped, taps: &[i32]| {
            Self::new(self.row, self.first_tap + skipped, taps.to_vec(), self.lowest_layer)
        };
        [half(0, near), half(near.len(), far)]
    }
}

/// One way of cutting a row.
#[derive(Clone, Copy)]
pub(super) struct Splitter {
    pub board: Capabilities,
    /// The longest window that the board can hold.
    pub max_taps: usize,
    /// Give a symmetric row's middle a segment of its own. Only there do mirrored taps meet
    /// samples of one window, so only there does symmetry halve the code.
    pub keep_centre: bool,
    /// When the code overflows, shorten the segment instead of cutting it into more layer slices.
    pub short_segments: bool,
}

impl Splitter {
    /// Adds the parts of a row whose `taps` start at `first_tap`. Zeros at their ends are left out.
    pub fn split(&self, row: usize, first_tap: usize, taps: &[i32], parts: &mut Vec<Part>) {
        for segment in self.segments(taps) {
            let segment_taps = &taps[segment.clone()];
            let slices = self.layer_slices(segment_taps);
            for layers in &slices {
                let slice = match slices.len() {
                    1 => segment_taps.iter().map(|h| h >> layers.start).collect(),
                    _ => segment_taps.iter().map(|&h| Digits::of(h).slice(layers)).collect::<Vec<_>>(),
                };
                let used = without_zero_ends(&slice, 0..slice.len());
                parts.push(Part::new(
                    row,
                    first_tap + segment.start + used.start,
                    slice[used].to_vec(),
                    layers.start,
                ));
            }
        }
    }

    fn segments(&self, taps: &[i32]) -> Vec<Range<usize>> {
        let used = without_zero_ends(taps, 0..taps.len());
        if !self.keep_centre || used.is_empty() || Symmetry::of(&taps[used.clone()]) == Symmetry::None {
            return self.left_to_right(taps, used);
        }
        let centre =
            |half: usize| used.start + used.len().div_ceil(2) - half..used.start + used.len() / 2 + half;
        let longest = used.len().min(self.max_taps).min(2 * self.most_coded_taps() - 1);
        let most = (longest + used.len() % 2) / 2;
        if most == 0 {
            return self.left_to_right(taps, used);
        }
        let centre = centre(longest_prefix(most, |half| self.accepts(&taps[centre(half)])));
        let before = self.left_to_right(taps, used.start..centre.start);
        let after = self.left_to_right(taps, centre.end..used.end);
        [before, vec![centre], after].concat()
    }

    /// Covers `span` with segments, each as long as it may be.
    fn left_to_right(&self, taps: &[i32], mut span: Range<usize>) -> Vec<Range<usize>> {
        let mut segments = Vec::new();
        loop {
            span = without_zero_ends(taps, span);
            if span.is_empty() {
                return segments;
            }
            let most = span.len().min(self.max_taps).min(self.most_coded_taps());
            let accepts = |length: usize| self.accepts(&taps[span.start..][..length]);
            let length = if accepts(most) { most } else { longest_prefix(most, accepts) };
            segments.push(span.start..span.start + length);
            span.start += length;
        }
    }

    /// Any one layer of this many taps fits the code memory, and on a basic board any run fits a word.
    fn most_coded_taps(&self) -> usize {
        let words = self.board.limits.code_words as usize;
        if self.board.rows { words } else { words.min(MAX_RUN + 1) }
    }

    fn accepts(&self, segment: &[i32]) -> bool {
        let unavoidable = || Footprint::of(segment).layers.div_ceil(self.board.limits.max_layers) as usize;
        !self.short_segments || self.layer_slices(segment).len() <= unavoidable()
    }

    /// Groups a segment's occupied layers into as few images as fit.
    fn layer_slices(&self, segment: &[i32]) -> Vec<Range<u32>> {
        let mut pulses = [0_u32; i32::BITS as usize];
        for &h in &segment[..Symmetry::of(segment).coded_taps(segment.len())] {
            let mut layers = Digits::of(h).layers();
            while layers != 0 {
                pulses[layers.trailing_zeros() as usize] += 1;
                layers &= layers - 1;
            }
        }
        let limits = self.board.limits;
        let fits = |layers: Range<u32>| {
            layers.len() as u32 <= limits.max_layers
                && layers.map(|layer| pulses[layer as usize].max(1)).sum::<u32>() <= limits.code_words
        };
        let mut slices: Vec<Range<u32>> = Vec::new();
        for layer in (0..i32::BITS).filter(|&layer| pulses[layer as usize] > 0) {
            match slices.last_mut() {
                Some(open) if fits(open.start..layer + 1) => open.end = layer + 1,
                _ => slices.push(layer..layer + 1),
            }
        }
        // A row that stays whole, at its own scale, can be rounded on the board.
        if let [only] = &mut slices[..]
            && fits(0..only.end)
        {
            only.start = 0;
        }
        slices
    }
}

/// A length from 1 to `most` that `fits` and whose successor does not, or 1 if none fits. The time
/// that it takes depends on the answer, and not on `most`.
pub(super) fn longest_prefix(most: usize, mut fits: impl FnMut(usize) -> bool) -> usize {
    let (mut good, mut bad) = (1, most + 1);
    while bad - good > 1 {
        let length = if bad > most { (2 * good).min(most) } else { good.midpoint(bad) };
        *(if fits(length) { &mut good } else { &mut bad }) = length;
    }
    good
}

fn without_zero_ends(taps: &[i32], span: Range<usize>) -> Range<usize> {
    let start = span.clone().find(|&tap| taps[tap] != 0).unwrap_or(span.end);
    start..(start..span.end).rfind(|&tap| taps[tap] != 0).map_or(start, |last| last + 1)
}
