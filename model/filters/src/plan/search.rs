//! Finds the fastest way to divide rows that do not fit one image.
//!
//! A division deals the window's taps into phases, and divides each phase into bands of neighbouring taps. What
//! a row has in a band is split further if it must be, and the parts of a band are packed into images.

use std::sync::atomic::{AtomicBool, Ordering};

use super::cost::{Cost, Size};
use super::part::{Part, Splitter};
use super::pass::SampleSlice;
use super::tile::{Packer, Tile};
use crate::block::{Capabilities, Output};
use crate::image::ImageError;
use crate::rows::{Row, Rows};

/// The clock, link and window on which divisions are compared. A plan depends on what a board can do and not
/// on its speed, so that it outlives a change of rate.
const TYPICAL_CLOCK_HZ: u32 = 60_000_000;
const TYPICAL_BAUD: u32 = 12_000_000;
const TYPICAL_SAMPLES: usize = 65_536;
/// In a narrower band, the answers would outweigh the samples.
const NARROWEST_BAND: usize = 8;
/// Paired taps and digits of 3 never shrink code by more than this.
const MOST_SHRINKAGE: usize = 4;

pub(super) struct Search<'a> {
    pub rows: &'a Rows,
    pub board: Capabilities,
    pub slices: &'a [SampleSlice],
    /// What the board can return for a row that stays whole.
    pub rounding: Output,
    pub cancelled: &'a AtomicBool,
}

struct Division {
    phases: usize,
    /// Each band's phase and parts.
    bands: Vec<(usize, Vec<Part>)>,
    output: Output,
    /// Estimates.
    seconds: f64,
    images: usize,
}

impl Search<'_> {
    /// The tiles, and the form of their answers.
    pub fn tiles(&self) -> Result<(Vec<Tile>, Output), ImageError> {
        if let Some(tile) = self.whole() {
            return Ok((vec![tile], self.rounding));
        }
        let division = self.fastest();
        let pack = |output| {
            let mut tiles = Vec::new();
            for (phase, parts) in &division.bands {
                self.packer(*phase, division.phases, output).pack(parts, &mut tiles)?;
            }
            Ok((tiles, output))
        };
        // A row that only just fails to fit is halved, and the halves must be exact.
        pack(division.output).or_else(|_: ImageError| pack(Output::Exact))
    }

    fn whole(&self) -> Option<Tile> {
        let part = |(index, row): (usize, &Row)| Part::new(index, row.first_tap, row.coefficients.clone(), 0);
        let mut parts: Vec<Part> = self.rows.rows().iter().enumerate().map(part).collect();
        parts.retain(|part| part.gain > 0);
        if parts.is_empty() {
            parts.push(Part::new(0, 0, vec![0], 0));
        }
        let pulses: usize = parts.iter().map(|part| part.footprint.pulses).sum();
        let may_fit = pulses / MOST_SHRINKAGE <= self.board.limits.code_words as usize;
        may_fit.then(|| self.packer(0, 1, self.rounding).compile(&parts).ok())?
    }

    fn fastest(&self) -> Division {
        let (rows, stride) = (self.rows.rows(), self.rows.stride());
        // Phases help only where windows overlap.
        let longest_row = rows.iter().map(|row| row.coefficients.len()).fold(1, usize::max);
        let most_phases = if stride < self.rows.taps() { stride.min(longest_row) } else { 1 };
        let mut best = self.fastest_with(1);
        for phases in (2..=most_phases).filter(|&phases| stride.is_multiple_of(phases)) {
            // Each phase takes an image at least, so many more phases cannot win.
            if phases > 2 * best.images {
                break;
            }
            best = best.or_faster(self.fastest_with(phases));
        }
        best
    }

    fn fastest_with(&self, phases: usize) -> Division {
        let (board, taps) = (self.board, self.rows.taps().div_ceil(phases));
        // Where the stride is too long for the board, windows are sent one after another.
        let max_taps = board.max_taps((self.rows.stride() / phases).min(board.max_stride()));
        let splitter =
            |keep_centre, short_segments| Splitter { board, max_taps, keep_centre, short_segments };
        let mut best = self.divide(phases, taps, splitter(true, true));
        if self.rows.rows().len() == 1 {
            let others = [splitter(true, false), splitter(false, true), splitter(false, false)];
            return others
                .into_iter()
                .fold(best, |best, other| best.or_faster(self.divide(phases, taps, other)));
        }
        // In a narrow band more rows share each sample that is sent, but each row has more answers.
        let mut bands = taps.div_ceil(max_taps).max(2);
        let mut last_seconds = f64::INFINITY;
        while board.rows && taps / bands >= NARROWEST_BAND {
            let division = self.divide(phases, taps.div_ceil(bands), splitter(true, true));
            if division.seconds > last_seconds {
                break;
            }
            (last_seconds, bands) = (division.seconds, 2 * bands);
            best = best.or_faster(division);
        }
        best
    }

    fn divide(&self, phases: usize, band_taps: usize, splitter: Splitter) -> Division {
        let bands_in_phase = self.rows.taps().div_ceil(phases).div_ceil(band_taps);
        let mut bands: Vec<_> =
            (0..phases * bands_in_phase).map(|band| (band / bands_in_phase, Vec::new())).collect();
        let mut rows_are_whole = true;
        for (index, row) in self.rows.rows().iter().enumerate() {
            if self.cancelled.load(Ordering::Relaxed) {
                break;
            }
            let mut row_parts = 0;
            for start in 0..phases.min(row.coefficients.len()) {
                let taps: Vec<i32> = row.coefficients[start..].iter().copied().step_by(phases).collect();
                let (phase, mut first_tap) =
                    ((row.first_tap + start) % phases, (row.first_tap + start) / phases);
                let mut rest = &taps[..];
                while !rest.is_empty() {
                    let (own, later) = rest.split_at(rest.len().min(band_taps - first_tap % band_taps));
                    let parts: &mut Vec<Part> = &mut bands[phase * bands_in_phase + first_tap / band_taps].1;
                    let before = parts.len();
                    splitter.split(index, first_tap, own, parts);
                    row_parts += parts.len() - before;
                    rows_are_whole &=
                        row_parts <= 1 && parts[before..].iter().all(|part| part.lowest_layer == 0);
                    (first_tap, rest) = (first_tap + own.len(), later);
                }
            }
        }
        let output = if rows_are_whole { self.rounding } else { Output::Exact };
        let sizes = |(phase, parts): &(usize, Vec<Part>)| self.packer(*phase, phases, output).estimate(parts);
        let sizes: Vec<Size> = bands.iter().flat_map(sizes).collect();
        Division {
            phases,
            output,
            seconds: sizes.iter().map(|size| self.seconds(size)).sum(),
            images: sizes.len(),
            bands,
        }
    }

    /// The time that an image of this size takes over a typical window.
    fn seconds(&self, size: &Size) -> f64 {
        let steps = TYPICAL_SAMPLES.div_ceil(self.rows.stride().max(self.rows.rows().len())) as f64;
        let running = steps * Cost::of_step(size, &self.board).seconds(TYPICAL_CLOCK_HZ, TYPICAL_BAUD);
        size.load_seconds(TYPICAL_BAUD)
            + self.slices.len() as f64 * (size.history_seconds(TYPICAL_BAUD) + running)
    }

    fn packer(&self, phase: usize, phases: usize, output: Output) -> Packer<'_> {
        // No slice is wider than the first.
        let wire_bits = self.slices[0].wire_bits();
        let (board, stride, cancelled) = (self.board, self.rows.stride() / phases, self.cancelled);
        Packer { board, phase, phases, stride, wire_bits, output, cancelled }
    }
}

impl Division {
    fn or_faster(self, other: Self) -> Self {
        if other.seconds < self.seconds { other } else { self }
    }
}
