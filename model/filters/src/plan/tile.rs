//! Packs parts of rows into images that fit a board.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::cost::Size;
use super::part::{Part, longest_prefix};
use crate::block::{Capabilities, Output};
use crate::image::{CodeImage, Footprint, ImageError, RowImage};
use crate::symmetry::Symmetry;

/// One image, and where its rows belong among the filter's.
#[derive(Debug)]
pub(super) struct Tile {
    pub image: Arc<RowImage>,
    /// The image's taps are every `phases`th of the window's, from this one on.
    pub first_tap: usize,
    pub phases: usize,
    /// Of its row, if it has only one.
    pub symmetry: Symmetry,
    /// For each row of the image, the filter's row and the layer that it starts at.
    pub places: Vec<(usize, u32)>,
}

/// Packs the parts of one phase. Their taps count only the samples of that phase.
#[derive(Clone, Copy)]
pub(super) struct Packer<'a> {
    pub board: Capabilities,
    pub phase: usize,
    /// It divides the filter's stride.
    pub phases: usize,
    /// Samples of the phase from one step to the next.
    pub stride: usize,
    pub wire_bits: u32,
    pub output: Output,
    pub cancelled: &'a AtomicBool,
}

impl Packer<'_> {
    /// The sizes of the images that `parts` would make, found without compiling them.
    pub fn estimate(&self, mut parts: &[Part]) -> Vec<Size> {
        let mut sizes = Vec::new();
        while !parts.is_empty() {
            let count = longest_prefix(parts.len(), |count| {
                let size = self.size(&parts[..count]);
                self.has_room_for(&size) && size.words <= self.board.limits.code_words as usize
            });
            sizes.push(self.size(&parts[..count]));
            parts = &parts[count..];
        }
        sizes
    }

    /// Adds tiles for `parts`, each with as many of them as it can hold.
    pub fn pack(&self, mut parts: &[Part], tiles: &mut Vec<Tile>) -> Result<(), ImageError> {
        while !parts.is_empty() && !self.cancelled.load(Ordering::Relaxed) {
            let count = self.most_that_fit(parts);
            match self.compile(&parts[..count]) {
                Ok(tile) => tiles.push(tile),
                // Words that bridge long gaps were not counted when the part was cut.
                Err(_) if parts[0].coefficients.len() > 1 && self.output == Output::Exact => {
                    self.pack(&parts[0].halves(), tiles)?;
                }
                Err(error) => return Err(error),
            }
            parts = &parts[count..];
        }
        Ok(())
    }

    /// A part's words depend on the window that it shares, so they are counted again whenever that changes.
    fn most_that_fit(&self, parts: &[Part]) -> usize {
        let (mut window, mut footprints) = (0..0, Vec::new());
        longest_prefix(parts.len(), |count| {
            let size = self.size(&parts[..count]);
            let layout = self.board.layout(size.taps, size.stride);
            let (Ok(layout), true) = (layout, self.has_room_for(&size)) else { return false };
            if std::mem::replace(&mut window, span(&parts[..count])) != window {
                footprints.clear();
            }
            let uncounted = parts[..count].iter().skip(footprints.len());
            footprints.extend(
                uncounted.map(|part| layout.footprint(part.first_tap - window.start, &part.coefficients)),
            );
            words(footprints[..count].iter()) <= self.board.limits.code_words as usize
        })
    }

    /// One tile for all of `parts`, if they fit.
    pub fn compile(&self, parts: &[Part]) -> Result<Tile, ImageError> {
        let (taps, size) = (span(parts), self.size(parts));
        ImageError::check_fit("a row count", size.rows, self.board.max_rows(size.result_bytes))?;
        let layout = self.board.layout(size.taps, size.stride)?;
        let image = if self.board.rows {
            let rows = parts.iter().map(|part| (part.first_tap - taps.start, &part.coefficients[..]));
            RowImage::compile(layout, rows)?
        } else {
            RowImage::from_image(&CodeImage::compile(&parts[0].coefficients)?, size.stride, self.board)?
        };
        Ok(Tile {
            image: Arc::new(image),
            first_tap: self.phase + taps.start * self.phases,
            phases: self.phases,
            symmetry: if let [only] = parts { Symmetry::of(&only.coefficients) } else { Symmetry::None },
            places: parts.iter().map(|part| (part.row, part.lowest_layer)).collect(),
        })
    }

    fn size(&self, parts: &[Part]) -> Size {
        let gain = parts.iter().map(|part| part.gain).fold(0, u64::max);
        let taps = span(parts).len();
        Size {
            rows: parts.len(),
            taps,
            // Samples that no window meets are not sent.
            stride: self.stride.min(taps),
            words: words(parts.iter().map(|part| &part.footprint)),
            wire_bits: self.wire_bits,
            result_bytes: self.output.result_bytes(gain, self.wire_bits),
        }
    }

    fn has_room_for(&self, size: &Size) -> bool {
        size.rows <= self.board.max_rows(size.result_bytes) && size.taps <= self.board.max_taps(size.stride)
    }
}

fn span(parts: &[Part]) -> Range<usize> {
    let start = parts.iter().map(|part| part.first_tap).fold(usize::MAX, usize::min);
    start..parts.iter().map(|part| part.first_tap + part.coefficients.len()).fold(0, usize::max)
}

/// Every row of an image is padded to the layers of the tallest.
fn words<'a>(rows: impl Iterator<Item = &'a Footprint> + Clone) -> usize {
    let layers = rows.clone().map(|row| row.layers).fold(1, u32::max);
    rows.map(|row| row.words + (layers - row.layers) as usize).sum()
}
