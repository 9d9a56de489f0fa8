//! An image of one row, for no board or core in particular.

use super::layout::{encode_layer, runs};
use super::{Image, ImageError, MAX_LAYERS, check_widths, gain, set_on_last};
use crate::code::{IMAGE_END_BIT, MAX_RUN, Word};
use crate::limits::MAX_IMAGE_TAPS;
use crate::pulses::{Pairing, Recoder};
use crate::symmetry::Symmetry;

/// A filter's coefficients as the [words](crate::code) that the machine runs.
pub type CodeImage = Image<OneRow>;

/// What is known of a [`CodeImage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OneRow {
    taps: usize,
    symmetry: Symmetry,
    layers: u32,
    gain: u64,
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
        Ok(Self::of_words(words, OneRow { taps, symmetry, layers, gain: gain(coefficients) }))
    }

    /// The same filter with empty layers on top, for a core whose result assumes a fixed number of shifts.
    pub fn padded_to(&self, layers: u32) -> Result<Self, ImageError> {
        if layers < self.target.layers {
            return Err(ImageError::TooManyLayers { needed: self.target.layers, room: layers });
        }
        if layers > MAX_LAYERS {
            return Err(ImageError::TooManyLayers { needed: layers, room: MAX_LAYERS });
        }
        let mut words: Vec<u16> = self.words.iter().map(|word| word & !(1 << IMAGE_END_BIT)).collect();
        words.extend((self.target.layers..layers).map(|_| Word::EMPTY_LAYER.encode()));
        set_on_last(&mut words, IMAGE_END_BIT);
        Ok(Self::of_words(words, OneRow { layers, ..self.target }))
    }

    /// Length of the filter, mirrored taps included.
    pub fn taps(&self) -> usize {
        self.target.taps
    }

    /// Number of layers, empty ones included.
    pub fn layers(&self) -> u32 {
        self.target.layers
    }

    /// The symmetry that the code uses.
    pub fn symmetry(&self) -> Symmetry {
        self.target.symmetry
    }

    /// What a one-lane core takes back to back: a cycle a word, and one to take the sample.
    pub fn cycles_per_sample(&self) -> usize {
        self.words.len() + 1
    }

    /// The sum of the coefficients' magnitudes, which bounds a result by `gain * |sample|`.
    pub fn gain(&self) -> u64 {
        self.target.gain
    }
}
