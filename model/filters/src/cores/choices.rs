//! The choices that describe a core, and their words on the command line.

use serde::{Deserialize, Serialize};

use crate::symmetry::Symmetry;

/// A delay line, a digit set and a word layout that go together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Style {
    /// Holds each sample twice in block RAM. Its words count the taps between pulses.
    Classic,
    /// The fewest LUTs with no block RAM: a folded delay line, and words of a tap and two flags.
    Compact,
    /// The most rate for each LUT: a folded delay line that holds odd multiples of each sample.
    Fast,
    /// Runs a whole chain of stages and paths on one accumulator. A filter sizes it.
    Chain,
}

impl Style {
    /// The words for the styles that have default sizes, which all but `chain` do.
    pub const WORDS: &[&str] = &["classic", "compact", "fast"];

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

/// The ports that a core has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Interface {
    /// Valid and ready, and a port that writes the code memory.
    #[default]
    Native,
    /// AXI4-Stream, and AXI4-Lite to load filters while it runs.
    Axi,
}

/// Gives an enum the words that the command line has for it.
macro_rules! spelled {
    ($type:ty { $($variant:ident = $word:literal),* }) => {
        spelled!($type, WORDS { $($variant = $word),* });
    };
    ($type:ty, $words:ident { $($variant:ident = $word:literal),* }) => {
        impl $type {
            /// The words that `parse` takes.
            pub const $words: &[&str] = &[$($word),*];
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(match self { $(Self::$variant => $word),* })
            }
        }

        impl std::str::FromStr for $type {
            type Err = String;

            fn from_str(word: &str) -> Result<Self, String> {
                match word {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(format!("it must be one of {}", Self::$words.join(", "))),
                }
            }
        }
    };
}

spelled!(Style, ALL_WORDS { Classic = "classic", Compact = "compact", Fast = "fast", Chain = "chain" });
spelled!(Provision { Symmetric = "symmetric", LinearPhase = "linear-phase", Any = "any" });
spelled!(Interface { Native = "native", Axi = "axi" });
