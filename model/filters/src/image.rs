//! The compiler from whole-number coefficients to run-length code.

mod layout;
mod rows;
mod stored;

pub use layout::Layout;
pub use rows::RowImage;

use crate::code::{IMAGE_END_BIT, MAX_RUN, Operand, Word};
use crate::digits::Digits;
use crate::limits::{MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS};
use crate::pulses::{Pairing, Recoder};
use crate::symmetry::Symmetry;
use layout::{encode_layer, runs};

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

/// A filter's coefficients as the [words](crate::code) that the machine runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeImage {
    taps: usize,
    symmetry: Symmetry,
    layers: u32,
    gain: u64,
    words: Vec<u16>,
}

impl CodeImage {
    /// Compiles `coefficients`, pairing mirrored taps if they are symmetric or antisymmetric.
    pub fn compile(coefficients: &[i32]) -> Result<Self, ImageError> {
        let taps = coefficients.len();
        if !(1..=MAX_IMAGE_TAPS).contains(&taps) {
            return Err(ImageError::Taps(taps));
        }
        check_widths(coefficients)?;
        let layers = Recoder::new(Pairing::WholeRow).layers(coefficients);
        let mut words: Vec<u16> = layers.iter().flat_map(|layer| encode_layer(layer, MAX_RUN)).collect();
        if let Some(run) = layers.iter().flat_map(|layer| runs(layer)).find(|&run| run > MAX_RUN) {
            return Err(ImageError::RunTooLong(run));
        }
        let (symmetry, layers) = (Symmetry::of(coefficients), layers.len() as u32);
        set_on_last(&mut words, IMAGE_END_BIT);
        Ok(Self { taps, symmetry, layers, gain: gain(coefficients), words })
    }

    /// The same filter with empty layers on top, for a core whose result assumes a fixed number of shifts.
    pub fn padded_to(&self, layers: u32) -> Result<Self, ImageError> {
        if layers < self.layers {
            return Err(ImageError::TooManyLayers { needed: self.layers, room: layers });
        }
        if layers > MAX_LAYERS {
            return Err(ImageError::TooManyLayers { needed: layers, room: MAX_LAYERS });
        }
        let mut words: Vec<u16> = self.words.iter().map(|word| word & !(1 << IMAGE_END_BIT)).collect();
        words.extend((self.layers..layers).map(|_| Word::EMPTY_LAYER.encode()));
        set_on_last(&mut words, IMAGE_END_BIT);
        Ok(Self { layers, words, ..*self })
    }

    /// Length of the filter, mirrored taps included.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// Number of layers, empty ones included.
    pub fn layers(&self) -> u32 {
        self.layers
    }

    /// The contents of the code memory.
    pub fn words(&self) -> &[u16] {
        &self.words
    }

    /// Words that add or subtract something.
    pub fn pulses(&self) -> usize {
        self.words.iter().filter(|&&word| Word::decode(word).operand != Operand::None).count()
    }

    /// The symmetry that the code uses.
    pub fn symmetry(&self) -> Symmetry {
        self.symmetry
    }

    /// What a one-lane core takes back to back: a cycle a word, and one to take the sample.
    pub fn cycles_per_sample(&self) -> usize {
        self.words.len() + 1
    }

    /// The sum of the coefficients' magnitudes, which bounds a result by `gain * |sample|`.
    pub fn gain(&self) -> u64 {
        self.gain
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
