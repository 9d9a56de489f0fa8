//! What an exported core is, and the compiler of its code images.
//!
//! ```
//! use blmac_model::cores::{Core, Style};
//!
//! let core = Core::new(Style::Fast).with_taps(3);
//! // 118 is 128 - 5 * 2, and 7 is one digit.
//! assert_eq!(core.compile(&[118, 7, 118])?.pulses(), 3);
//! # Ok::<(), blmac_model::cores::CoreError>(())
//! ```

#[macro_use]
mod choices;

mod builders;
pub mod chain;
mod chained;
mod choose;
mod command;
mod compact;
mod enlarge;
mod estimate;
mod fast;
mod fit;
mod layout;
mod limits;
mod marker;
mod name;
mod program;
mod promise;
mod recode;
mod step;
mod timing;

use std::ops::Range;

use serde::{Deserialize, Serialize};

pub use crate::digits::pulses_with_digits;
use crate::limits::DEFAULT_BITS;
pub use choices::{Interface, Provision, Style};
pub use choose::{Choice, Request};
pub use estimate::{Part, Size};
pub use fast::fetch_feedback;
pub use fit::Fitted;
pub use layout::{Field, Layout};
pub use limits::{
    AXI_SHIFTS, CoreError, MAX_BANK, MAX_CHANNELS, MAX_CODE_WORDS, MAX_FIFO, MAX_FILE_BYTES, MAX_INTERLEAVE,
    MAX_LANES, MAX_RATE_CHANGE, MIN_LAYERS,
};
pub use program::Program;
pub use timing::Timing;

/// An exported core. Start from [`Core::new`], and [`check`](Core::check) it after changing a field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Core {
    /// The Verilog module's name.
    pub name: String,
    /// How it is built.
    pub style: Style,
    /// The filter's length.
    pub taps: u32,
    /// The width of a sample. A 1-bit sample is -1 for 0 and +1 for 1.
    pub sample_bits: u32,
    /// The layers in every image, which is the width of the widest coefficient.
    pub layers: u32,
    /// The size of the code memory.
    pub code_words: u32,
    /// The filters that it can run.
    pub provision: Provision,
    /// The consecutive results of one stream that it computes at once.
    pub lanes: u32,
    /// The streams that share one code image.
    pub channels: u32,
    /// Keep outputs 0, M, 2M and so on.
    pub decimate: u32,
    /// Filter as if L - 1 zeros followed each sample.
    pub interpolate: u32,
    /// A pulse adds a sample times an odd number up to this.
    pub largest_digit: u32,
    /// Divide results by 2 to this power, round half to even, and saturate. See also `rounded_bits`.
    pub rounding_shift: Option<u32>,
    /// The shift of a full-width core's preloaded filter. Later filters are given the same where they can be.
    pub preloaded_shift: Option<i32>,

    // The fields below came with version 2 of the header, which lists them only if they are in use.
    /// Its ports.
    #[serde(default, skip_serializing_if = "is_default")]
    pub interface: Interface,
    /// Round results to this width, so that full scale stays full scale. With no `rounding_shift`, which only
    /// AXI and the chain style allow, each image brings its own shift.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rounded_bits: Option<u32>,
    /// The promise that no sample is held back, if samples come at least this many cycles apart.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sample_spacing: Option<u32>,
    /// The depth of the input FIFO: 0 or a power of two.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fifo: u32,
    /// The filters that it stores.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub bank: u32,
    /// The streams that take turns at a chain core's ports.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub interleave: u32,
    /// Whether a fast core of one lane takes samples while it works. With more lanes it always does.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ring: bool,
    /// 0 keeps a fast core's images as release 0.2.0 made them. 1 lets the compiler make them shorter.
    #[serde(default, skip_serializing_if = "is_default")]
    pub revision: u32,
    /// A chain core's sizes. It has no `taps` or `layers`, and its rates are those of one pass through its first image.
    #[serde(default, skip_serializing_if = "is_default")]
    pub chain: Option<chain::Shape>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn one() -> u32 {
    1
}

fn is_one(count: &u32) -> bool {
    *count == 1
}

impl Core {
    /// The module's name unless another is given.
    pub const DEFAULT_NAME: &str = "blmac_core";

    /// The paper's sizes: 127 symmetric taps, 8-bit samples, 16-bit coefficients and full-width results.
    pub fn new(style: Style) -> Self {
        let mut core = Self {
            name: Self::DEFAULT_NAME.to_owned(),
            style,
            taps: 127,
            sample_bits: 8,
            layers: DEFAULT_BITS,
            code_words: 0,
            provision: Provision::Symmetric,
            lanes: 1,
            channels: 1,
            decimate: 1,
            interpolate: 1,
            largest_digit: style.largest_digit(),
            rounding_shift: None,
            preloaded_shift: None,
            interface: Interface::Native,
            rounded_bits: None,
            sample_spacing: None,
            fifo: 0,
            bank: 1,
            interleave: 1,
            ring: false,
            revision: 0,
            chain: None,
        };
        core.code_words = core.usual_code_words();
        core
    }

    /// The code memory that the core has unless another is asked for.
    pub fn usual_code_words(&self) -> u32 {
        match self.style {
            Style::Classic => 512,
            Style::Compact | Style::Chain => 256,
            Style::Fast => fast::usual_code_words(self),
        }
    }

    /// The samples that one result is made from.
    pub fn window(&self) -> u32 {
        self.taps.div_ceil(self.interpolate.max(1))
    }

    /// Whether results come at another rate than samples.
    pub fn changes_rate(&self) -> bool {
        self.decimate > 1 || self.interpolate > 1
    }

    /// Whether its delay line takes samples while it works.
    pub fn has_ring(&self) -> bool {
        self.style == Style::Fast && (self.ring || self.lanes > 1)
    }

    /// The width of a sample in the delay line, where a 1-bit sample is -1, +1 or the 0 of silence.
    pub fn stored_bits(&self) -> u32 {
        self.sample_bits.max(2)
    }

    /// The width of a result before any rounding. It never overflows.
    pub fn sum_bits(&self) -> u32 {
        self.stored_bits() + bits_for(self.window() + 1) + self.layers
    }

    /// Whether results are rounded and saturated. Otherwise they are the exact sums.
    pub fn rounds(&self) -> bool {
        self.rounding_shift.is_some() || self.rounded_bits.is_some()
    }

    /// The width of one channel's part of `out_data`.
    pub fn result_bits(&self) -> u32 {
        if self.rounds() { self.rounded_bits.unwrap_or(self.sample_bits) } else { self.sum_bits() }
    }

    /// The width of `code_word`.
    pub fn word_bits(&self) -> u32 {
        self.chain.map_or_else(|| self.layout().word_bits(), |shape| shape.word_bits())
    }

    /// The name, meaning and bits of each field of a word, lowest first. A chain core's word may be wider than
    /// `code_word`, and then takes two addresses, low half first.
    pub fn fields(&self) -> Vec<(&'static str, &'static str, Range<u32>)> {
        match self.chain {
            Some(shape) => {
                shape.fields().map(|(field, bits)| (field.name(), field.meaning(), bits)).collect()
            }
            None => {
                self.layout().fields().map(|(field, bits)| (field.name(), field.meaning(), bits)).collect()
            }
        }
    }

    /// The results that lie side by side in `out_data`.
    pub fn outputs(&self) -> u32 {
        self.chain.map_or(self.channels, |shape| shape.outputs)
    }

    /// The width of `code_address`.
    pub fn address_bits(&self) -> u32 {
        bits_for(self.code_words)
    }

    /// The width of `bank`.
    pub fn bank_bits(&self) -> u32 {
        bits_for(self.bank)
    }
}

/// The width that holds every value below `count`.
fn bits_for(count: u32) -> u32 {
    count.max(2).next_power_of_two().ilog2()
}
