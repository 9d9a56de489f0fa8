//! One image applied to one slice of the samples.

use std::ops::Range;
use std::sync::Arc;

use super::cost::{Cost, Size};
use super::tile::Tile;
use crate::block::{Output, RowBlock};
use crate::image::RowImage;
use crate::rows::Rows;
use crate::symmetry::Symmetry;

/// Some of a sample's bits, as a signed number that a lane can take.
#[derive(Clone, Copy, Debug)]
pub(super) struct SampleSlice {
    lowest_bit: u32,
    bits: u32,
    /// Only the top slice has a sign of its own. The others are sent less half their range.
    top: bool,
}

impl SampleSlice {
    /// The slices of a `sample_bits` sample for lanes of `lane_bits`.
    pub fn cover(sample_bits: u32, lane_bits: u32) -> Vec<Self> {
        let width = if lane_bits >= 16 { 16 } else { 8 };
        let slice = |lowest_bit: u32| {
            let left = sample_bits - lowest_bit;
            Self { lowest_bit, bits: left.min(width), top: left <= width }
        };
        (0..sample_bits).step_by(width as usize).map(slice).collect()
    }

    /// What was taken from every sample to make this slice signed.
    pub fn offset(&self) -> i128 {
        if self.top { 0 } else { 1 << (self.lowest_bit + self.bits - 1) }
    }

    pub fn wire_bits(&self) -> u32 {
        self.bits.next_multiple_of(8)
    }

    fn of(self, sample: i32) -> i16 {
        let shifted = sample >> self.lowest_bit;
        if self.top {
            shifted as i16
        } else {
            ((shifted & ((1 << self.bits) - 1)) - (1 << (self.bits - 1))) as i16
        }
    }
}

/// One pass of a [`RowPlan`](super::RowPlan) over a window.
#[derive(Clone, Debug)]
pub struct RowPass {
    pub(super) tile: Arc<Tile>,
    slice: SampleSlice,
    /// Where in a step's window the oldest sample that the image meets is.
    oldest: usize,
    /// Of the filter, and not of the image.
    stride: usize,
    output: Output,
}

impl RowPass {
    pub(super) fn new(tile: Arc<Tile>, slice: SampleSlice, rows: &Rows, output: Output) -> Self {
        let last_tap = tile.first_tap + (tile.image.taps() - 1) * tile.phases;
        Self { oldest: rows.taps() - 1 - last_tap, stride: rows.stride(), tile, slice, output }
    }

    /// The code that the board runs.
    pub fn image(&self) -> &RowImage {
        &self.tile.image
    }

    /// The filter's rows from the first to the last that it has a part of.
    pub fn rows(&self) -> Range<usize> {
        let places = &self.tile.places;
        places[0].0..places[places.len() - 1].0 + 1
    }

    /// The window's taps that it covers: one in every [`phases`](Self::phases) of these.
    pub fn taps(&self) -> Range<usize> {
        self.tile.first_tap..self.tile.first_tap + (self.image().taps() - 1) * self.phases() + 1
    }

    /// More than 1 when the window is split into phases, so that a pass needs only some of the samples.
    pub fn phases(&self) -> usize {
        self.tile.phases
    }

    /// The layers of those taps that it covers.
    pub fn layers(&self) -> Range<u32> {
        let lowest = || self.tile.places.iter().map(|&(_, layer)| layer);
        lowest().fold(u32::MAX, u32::min)..lowest().fold(0, u32::max) + self.image().layers()
    }

    /// The symmetry of what it covers, if that is part of one row.
    pub fn symmetry(&self) -> Symmetry {
        self.tile.symmetry
    }

    /// The bits of each sample that it covers.
    pub fn sample_bits(&self) -> Range<u32> {
        self.slice.lowest_bit..self.slice.lowest_bit + self.slice.bits
    }

    /// The form of the board's answers.
    pub fn output(&self) -> Output {
        self.output
    }

    /// The block for some of a window's steps. Samples must fit the plan's width. The answers to
    /// consecutive blocks, joined, are the answer to the pass.
    pub fn block(&self, window: &[i32], steps: Range<usize>) -> RowBlock {
        let (taps, stride) = (self.image().taps(), self.image().stride());
        let from_step = |step: usize, count: usize| {
            let samples = window[self.oldest + step * self.stride..].iter().step_by(self.phases());
            samples.take(count).map(|&sample| self.slice.of(sample))
        };
        let samples = match steps.len() {
            0 => vec![0; taps - 1],
            count if stride * self.phases() == self.stride => {
                from_step(steps.start, taps + (count - 1) * stride).collect()
            }
            _ => steps.flat_map(|step| from_step(step, taps)).collect(),
        };
        RowBlock::new(self.tile.image.clone(), samples, self.slice.wire_bits(), self.output)
    }

    /// What it costs for each input sample.
    pub fn cost(&self) -> Cost {
        Cost::of_step(&self.size(), &self.image().board()).shared_by(self.stride)
    }

    /// Estimates the time for each step of a long window.
    pub fn step_seconds(&self, clock_hz: u32, baud: u32) -> f64 {
        Cost::of_step(&self.size(), &self.image().board()).seconds(clock_hz, baud)
    }

    /// Estimates the time to send its code.
    pub fn load_seconds(&self, baud: u32) -> f64 {
        self.size().load_seconds(baud)
    }

    /// Estimates the time to send the samples that come before a block's first step.
    pub fn history_seconds(&self, baud: u32) -> f64 {
        self.size().history_seconds(baud)
    }

    fn size(&self) -> Size {
        let (image, wire_bits) = (self.image(), self.slice.wire_bits());
        Size {
            rows: image.rows(),
            taps: image.taps(),
            stride: image.stride(),
            words: image.words().len(),
            wire_bits,
            result_bytes: image.result_bytes(wire_bits, self.output),
        }
    }
}
