//! Code images, and the encoding of pulses as classic words.

mod layout;
mod one_row;
mod rows;
mod stored;

pub use layout::Layout;
pub use one_row::CodeImage;
pub use rows::RowImage;

use crate::code::{MAX_RUN, Operand, Word};
use crate::digits::Digits;
use crate::limits::{MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS};
use crate::symmetry::Symmetry;

/// The most layers that an image may be padded to.
const MAX_LAYERS: u32 = 32;

/// Why a code image could not be compiled or read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum ImageError {
    #[error("a code image has 1 to {MAX_IMAGE_TAPS} taps, not {0}")]
    Taps(usize),
    #[error("coefficient {0} is wider than the limit of {MAX_COEFFICIENT_BITS} bits")]
    TooWide(i32),
    #[error("a layer skips {0} taps in a row, and a code word can skip at most {MAX_RUN}")]
    RunTooLong(usize),
    #[error("the code image needs {needed} layers, and there is room for {room}")]
    TooManyLayers { needed: u32, room: u32 },
    #[error(
        "the code image has format version {0}, which this release cannot read; compile the filter again"
    )]
    Version(u16),
    #[error("not a valid code image: {0}")]
    Damaged(&'static str),
    #[error("an image needs at least one row, one tap and a stride of one")]
    Empty,
    #[error("the image needs {what} of {needed}, and the limit is {limit}")]
    DoesNotFit { what: &'static str, needed: usize, limit: usize },
}

impl ImageError {
    pub(crate) fn check_fit(what: &'static str, needed: usize, limit: usize) -> Result<(), Self> {
        if needed > limit { Err(Self::DoesNotFit { what, needed, limit }) } else { Ok(()) }
    }
}

/// The size of the code image for some coefficients, counted without compiling it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Footprint {
    /// Non-zero signed digits; a mirrored pair of taps counts once.
    pub pulses: usize,
    /// Layers up to the highest pulse, at least 1.
    pub layers: u32,
    /// One for each pulse and one for each empty layer.
    pub words: usize,
}

impl Footprint {
    /// Counts the code for `coefficients`, using their symmetry.
    pub fn of(coefficients: &[i32]) -> Self {
        let coded = &coefficients[..Symmetry::of(coefficients).coded_taps(coefficients.len())];
        let (mut pulses, mut occupied) = (0, 0);
        for layers in coded.iter().map(|&coefficient| Digits::of(coefficient).layers()) {
            pulses += layers.count_ones() as usize;
            occupied |= layers;
        }
        let layers = (occupied | 1).ilog2() + 1;
        Self { pulses, layers, words: pulses + (layers - occupied.count_ones()) as usize }
    }

    /// What a one-lane core takes back to back: a cycle a word, and one to take the sample.
    pub fn cycles_per_sample(&self) -> usize {
        self.words + 1
    }
}

/// The contents of a code memory. `Target` says what they were compiled for, and has what is known of them there.
///
/// | Name | For |
/// |---|---|
/// | [`RowImage`] | A board |
/// | [`Program`](crate::cores::Program) | An exported core |
/// | [`CodeImage`] | Any machine that runs one row of classic words. It is the one that can be stored. |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image<Target, Word = u16> {
    pub(crate) words: Vec<Word>,
    pub(crate) pulses: usize,
    pub(crate) target: Target,
}

impl<Target, Word> Image<Target, Word> {
    /// What to write to the code memory, from address 0.
    pub fn words(&self) -> &[Word] {
        &self.words
    }

    /// The words that add or subtract something.
    pub fn pulses(&self) -> usize {
        self.pulses
    }
}

impl<Target> Image<Target> {
    /// An image of [classic words](crate::code).
    fn of_words(words: Vec<u16>, target: Target) -> Self {
        let pulses = words.iter().filter(|&&word| Word::decode(word).operand != Operand::None).count();
        Self { words, pulses, target }
    }
}

fn check_widths(coefficients: &[i32]) -> Result<(), ImageError> {
    let too_wide = coefficients.iter().find(|h| h.unsigned_abs() > 1 << (MAX_COEFFICIENT_BITS - 1));
    too_wide.map_or(Ok(()), |&wide| Err(ImageError::TooWide(wide)))
}

fn gain(coefficients: &[i32]) -> u64 {
    coefficients.iter().map(|h| u64::from(h.unsigned_abs())).sum()
}

fn set_on_last(words: &mut [u16], bit: u32) {
    if let Some(last) = words.last_mut() {
        *last |= 1 << bit;
    }
}
