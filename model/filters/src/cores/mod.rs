//! What an exported core is, and the compiler of its code images.
//!
//! ```
//! use blmac_model::cores::{Core, Style};
//!
//! let mut core = Core::new(Style::Fast);
//! core.taps = 3;
//! // 118 is 128 - 5 * 2, and 7 is one digit.
//! assert_eq!(core.compile(&[118, 7, 118])?.pulses(), 3);
//! # Ok::<(), blmac_model::cores::CoreError>(())
//! ```

pub mod chain;
mod compact;
mod fast;
mod fit;
mod layout;
mod limits;
mod marker;
mod name;
mod program;
mod step;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub use crate::digits::pulses_with_digits;
use crate::{DEFAULT_BITS, Symmetry};
pub use fast::fetch_feedback;
pub use fit::Fitted;
pub use layout::{Field, Layout};
pub use limits::{CoreError, MAX_CHANNELS, MAX_CODE_WORDS, MAX_LANES, MAX_RATE_CHANGE, MIN_LAYERS};
pub use program::Program;

/// A delay line, a digit set and a word layout that go together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Style {
    /// The samples twice in block RAM, and words that hold runs. It alone has lanes.
    Classic,
    /// The fewest LUTs with no block RAM: a folded delay line, and words of a tap and two flags.
    Compact,
    /// The most rate for each LUT: a folded delay line that holds odd multiples of each sample.
    Fast,
}

impl Style {
    /// The largest digit of this style's default core.
    pub fn largest_digit(self) -> u32 {
        if self == Self::Fast { 7 } else { 1 }
    }
}

/// The filters that a core provides for. Each kind includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Provision {
    /// Types I and II.
    Symmetric,
    /// Types I to IV.
    LinearPhase,
    /// Asymmetric filters too.
    Any,
}

impl Provision {
    /// The least that runs a filter of this symmetry.
    pub fn needed_for(symmetry: Symmetry) -> Self {
        match symmetry {
            Symmetry::TypeI | Symmetry::TypeII => Self::Symmetric,
            Symmetry::TypeIII | Symmetry::TypeIV => Self::LinearPhase,
            Symmetry::None => Self::Any,
        }
    }
}

/// Gives an enum the words that the command line has for it.
macro_rules! spelled {
    ($type:ty { $($variant:ident = $word:literal),* }) => {
        impl $type {
            /// The words that [`FromStr`] takes.
            pub const WORDS: &[&str] = &[$($word),*];
        }

        impl fmt::Display for $type {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(match self { $(Self::$variant => $word),* })
            }
        }

        impl FromStr for $type {
            type Err = String;

            fn from_str(word: &str) -> Result<Self, String> {
                match word {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(format!("it must be one of {}", Self::WORDS.join(", "))),
                }
            }
        }
    };
}

spelled!(Style { Classic = "classic", Compact = "compact", Fast = "fast" });
spelled!(Provision { Symmetric = "symmetric", LinearPhase = "linear-phase", Any = "any" });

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
    /// The width of a sample.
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
    /// Divide results by 2 to this power, round half to even, and saturate to the width of a sample.
    pub rounding_shift: Option<u32>,
    /// The shift of a full-width core's preloaded filter. Later filters are given the same where they can be.
    pub preloaded_shift: Option<i32>,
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
        };
        core.code_words = core.usual_code_words();
        core
    }

    /// The code memory that the core has unless another is asked for.
    pub fn usual_code_words(&self) -> u32 {
        match self.style {
            Style::Classic => 512,
            Style::Compact => 256,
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

    /// The width of a result before any rounding. It never overflows.
    pub fn sum_bits(&self) -> u32 {
        self.sample_bits + bits_for(self.window() + 1) + self.layers
    }

    /// The width of one channel's part of `out_data`.
    pub fn result_bits(&self) -> u32 {
        if self.rounding_shift.is_some() { self.sample_bits } else { self.sum_bits() }
    }

    /// The width of `code_word`.
    pub fn word_bits(&self) -> u32 {
        self.layout().word_bits()
    }

    /// The width of `code_address`.
    pub fn address_bits(&self) -> u32 {
        bits_for(self.code_words)
    }

    /// The `blmac-hw core` command that exports this core.
    pub fn command(&self) -> String {
        fn flag<T: PartialEq + fmt::Display>(name: &str, value: T, default: T) -> String {
            if value == default { String::new() } else { format!(" --{name} {value}") }
        }
        let default = Self::new(self.style);
        [
            "blmac-hw core".to_owned(),
            flag("style", self.style, Style::Classic),
            format!(" --taps {} --coefficient-bits {}", self.taps, self.layers),
            flag("symmetry", self.provision, default.provision),
            flag("code-words", self.code_words, self.usual_code_words()),
            flag("decimate", self.decimate, 1),
            flag("interpolate", self.interpolate, 1),
            flag("sample-bits", self.sample_bits, default.sample_bits),
            flag("lanes", self.lanes, 1),
            flag("channels", self.channels, 1),
            flag("largest-digit", self.largest_digit, default.largest_digit),
            self.rounding_shift.map(|shift| format!(" --round --shift {shift}")).unwrap_or_default(),
            flag("name", &self.name, &default.name),
        ]
        .concat()
    }
}

/// The width that holds every value below `count`.
fn bits_for(count: u32) -> u32 {
    count.max(2).next_power_of_two().ilog2()
}
