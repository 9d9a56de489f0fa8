//! What a board can hold, and one run of it.

mod capabilities;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use capabilities::Capabilities;

use crate::image::RowImage;

/// The sizes of a board's machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    /// Results computed side by side.
    pub lanes: u32,
    /// Width of a lane's samples: 8 or 16.
    pub sample_bits: u32,
    /// Most taps in a code image.
    pub max_taps: u32,
    /// Most layers in a code image.
    pub max_layers: u32,
    /// Size of the code memory.
    pub code_words: u32,
}

/// The form in which a board returns a block's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Output {
    /// Divided by `2^shift`, rounded half to even and saturated to the block's sample width.
    Rounded {
        /// At most [`Output::MAX_SHIFT`].
        shift: u32,
    },
    /// The whole dot product.
    Exact,
}

impl Output {
    /// The largest shift that a board can apply.
    pub const MAX_SHIFT: u32 = 39;

    /// The bytes that a result takes on the wire, for a row whose magnitudes add up to `gain`.
    pub fn result_bytes(self, gain: u64, sample_bits: u32) -> usize {
        let gain_bits = if self == Self::Exact { u64::BITS - gain.leading_zeros() } else { 0 };
        (gain_bits + sample_bits).div_ceil(8) as usize
    }
}

/// One run of a [`RowImage`]. A driver sends no history for a block that carries on from the one before,
/// which it can if that one had the same image and a whole number of batches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RowBlock {
    /// The code to run.
    pub image: Arc<RowImage>,
    /// Window `j` is the `taps` samples from `samples[j * stride]` on, for every `j` in range.
    pub samples: Vec<i16>,
    /// Width of a sample on the wire: 8 or 16.
    pub sample_bits: u32,
    /// The form of the results.
    pub output: Output,
}

impl RowBlock {
    /// A block of these fields.
    pub fn new(image: Arc<RowImage>, samples: Vec<i16>, sample_bits: u32, output: Output) -> Self {
        Self { image, samples, sample_bits, output }
    }

    /// How many windows the samples hold.
    pub fn windows(&self) -> usize {
        self.samples.len().saturating_sub(self.image.taps() - 1).div_ceil(self.image.stride())
    }

    /// How many results the board returns: every row of the first window, then of the second, and so on.
    pub fn outputs(&self) -> usize {
        self.windows() * self.image.rows()
    }
}
