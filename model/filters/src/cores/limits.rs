//! The cores that can be built, and why one or its filter is refused.

use super::{Core, Provision, Style, name};
use crate::{FilterError, ImageError, MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS, Symmetry};

/// A core halves its total between layers, so it has at least two.
pub const MIN_LAYERS: u32 = 2;
/// The most lanes in a core.
pub const MAX_LANES: u32 = 32;
/// The most channels in a core.
pub const MAX_CHANNELS: u32 = 16;
/// The largest code memory.
pub const MAX_CODE_WORDS: u32 = 1 << 16;
/// The largest factor by which a core decimates or interpolates.
pub const MAX_RATE_CHANGE: u32 = 4096;

/// Why a core cannot be built, or cannot run a filter.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum CoreError {
    #[error("{0}")]
    Impossible(String),
    #[error("{0}")]
    Unreadable(String),
    #[error("the filter has {filter} taps, and the core has {core}")]
    Taps { filter: usize, core: u32 },
    #[error("a {symmetry} filter of {filter} taps has no centre in {core}; both must be odd, or both even")]
    NoCentre { symmetry: Symmetry, filter: usize, core: u32 },
    #[error("the filter is {symmetry}, and the core was made with --symmetry {provision}")]
    Symmetry { symmetry: Symmetry, provision: Provision },
    #[error("the filter changes the rate by {}/{}, and the core by {}/{}", .filter.0, .filter.1, .core.0, .core.1)]
    Rate { filter: (u32, u32), core: (u32, u32) },
    #[error("the coefficients need {needed} layers, and the core has {room}")]
    TooWide { needed: u32, room: u32 },
    #[error("the filter needs {needed} code words, and the core has room for {room}")]
    TooLong { needed: u32, room: u32 },
    #[error("at shift {shift}, which is the most that the core allows, too little of the filter is left")]
    TooCoarse { shift: i32 },
    #[error(transparent)]
    Filter(#[from] FilterError),
    #[error(transparent)]
    Image(#[from] ImageError),
}

fn require(holds: bool, problem: impl Into<String>) -> Result<(), CoreError> {
    if holds { Ok(()) } else { Err(CoreError::Impossible(problem.into())) }
}

impl Core {
    /// Refuses a core that cannot be built, and names the flag to change.
    pub fn check(&self) -> Result<(), CoreError> {
        name::check(&self.name).map_err(CoreError::Impossible)?;
        self.check_ranges()?;
        self.check_style()?;
        let (layers, sum_bits) = (self.layers, self.sum_bits());
        require(
            self.code_words >= layers,
            format!(
                "an image has at least a word for each of its {layers} layers: raise --code-words, or lower \
                 --coefficient-bits"
            ),
        )?;
        require(
            sum_bits <= u64::BITS,
            format!(
                "results would have {sum_bits} bits, and the limit is 64: lower --sample-bits or --coefficient-bits"
            ),
        )?;
        let shift = self.rounding_shift.unwrap_or(0);
        require(
            shift < sum_bits,
            format!("a shift of {shift} would round every {sum_bits}-bit result to zero: lower the shift"),
        )
    }

    fn check_ranges(&self) -> Result<(), CoreError> {
        let ranges = [
            ("taps", self.taps, 1, MAX_IMAGE_TAPS as u32),
            ("sample-bits", self.sample_bits, 2, 32),
            ("coefficient-bits", self.layers, MIN_LAYERS, MAX_COEFFICIENT_BITS),
            ("lanes", self.lanes, 1, MAX_LANES),
            ("channels", self.channels, 1, MAX_CHANNELS),
            ("decimate", self.decimate, 1, MAX_RATE_CHANGE),
            ("interpolate", self.interpolate, 1, MAX_RATE_CHANGE),
            // A preloaded memory may have a row to spare.
            ("code-words", self.code_words, MIN_LAYERS, MAX_CODE_WORDS + 8),
        ];
        ranges.into_iter().try_for_each(|(flag, value, least, most)| {
            require(
                (least..=most).contains(&value),
                format!("--{flag} is {value}; a core has {least} to {most}"),
            )
        })
    }

    fn check_style(&self) -> Result<(), CoreError> {
        require(
            self.lanes == 1 || self.style == Style::Classic,
            "--lanes needs the classic style: leave --style out",
        )?;
        if self.style != Style::Fast {
            require(self.interpolate == 1, "only --style fast interpolates")?;
            return require(self.largest_digit == 1, "--largest-digit needs --style fast");
        }
        require([3, 7, 15].contains(&self.largest_digit), "--largest-digit must be 3, 7 or 15")?;
        require(
            self.interpolate == 1 || self.provision == Provision::Any,
            "a core that interpolates runs any filter: leave --symmetry out",
        )?;
        require(
            self.code_words.is_power_of_two() && self.code_words >= 16,
            "a fast core's --code-words is a power of two, from 16",
        )
    }
}
