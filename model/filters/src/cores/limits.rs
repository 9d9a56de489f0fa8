//! The cores that can be built, and why one or its filter is refused.

use std::ops::RangeInclusive;

use super::{Core, Interface, Provision, Style, name};
use crate::chain::ChainError;
use crate::image::ImageError;
use crate::limits::{MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS};
use crate::spec::FilterError;
use crate::symmetry::Symmetry;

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
/// The most filters that a core stores.
pub const MAX_BANK: u32 = 16;
/// The deepest input FIFO.
pub const MAX_FIFO: u32 = 1 << 16;
/// The most streams that take turns in a chain core.
pub const MAX_INTERLEAVE: u32 = 64;
/// The largest file of a core that programs read. It is several times the largest that `blmac-hw core` writes.
pub const MAX_FILE_BYTES: u64 = 16 << 20;
/// The shifts that an image can bring to a core behind AXI.
pub const AXI_SHIFTS: RangeInclusive<i32> = 0..=63;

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
    #[error(
        "the image needs samples {needed} cycles apart, and the core promises to take one every {promised}"
    )]
    TooSlow { needed: u32, promised: u32 },
    #[error("the filter's shift is {0}, and behind AXI it must be from 0 to 63: scale the filter")]
    Shift(i32),
    #[error(transparent)]
    Chain(#[from] ChainError),
    #[error(transparent)]
    Filter(#[from] FilterError),
    #[error(transparent)]
    Image(#[from] ImageError),
}

fn require(holds: bool, problem: impl Into<String>) -> Result<(), CoreError> {
    if holds { Ok(()) } else { Err(CoreError::Impossible(problem.into())) }
}

/// Each range is a flag, its value, and the least and the most that it can be.
fn within<const N: usize>(ranges: [(&str, u32, u32, u32); N]) -> Result<(), CoreError> {
    ranges.into_iter().try_for_each(|(flag, value, least, most)| {
        require((least..=most).contains(&value), format!("--{flag} is {value}; a core has {least} to {most}"))
    })
}

impl Core {
    /// Refuses a core that cannot be built, and names the flag to change.
    pub fn check(&self) -> Result<(), CoreError> {
        name::check(&self.name).map_err(CoreError::Impossible)?;
        within([
            ("sample-bits", self.sample_bits, 1, 32),
            ("result-bits", self.rounded_bits.unwrap_or(2), 2, 32),
            ("channels", self.channels, 1, MAX_CHANNELS),
            ("interleave", self.interleave, 1, MAX_INTERLEAVE),
            ("bank", self.bank, 1, MAX_BANK),
            ("fifo", self.fifo, 0, MAX_FIFO),
            ("spacing", self.sample_spacing.unwrap_or(1), 1, u32::MAX),
        ])?;
        require(self.fifo == 0 || self.fifo.is_power_of_two(), "--fifo is 0 or a power of two")?;
        if self.style == Style::Chain {
            return self.check_chain();
        }
        self.check_ranges()?;
        self.check_style()?;
        self.check_rounding()?;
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
        )
    }

    fn check_rounding(&self) -> Result<(), CoreError> {
        if !self.rounds() {
            return Ok(());
        }
        require(self.result_bits() > 1, "1-bit samples cannot round to their own width: give --result-bits")?;
        require(
            self.rounding_shift.is_some() || self.interface == Interface::Axi,
            "rounding needs --shift N, or a --filter to take the shift from",
        )?;
        let (shift, gained) =
            (self.rounding_shift.unwrap_or(0), self.result_bits().saturating_sub(self.sample_bits));
        let sum_bits = self.sum_bits();
        require(
            u64::from(shift) + u64::from(self.sample_bits) < u64::from(sum_bits + self.result_bits()),
            format!("a shift of {shift} would round every {sum_bits}-bit result to zero: lower the shift"),
        )?;
        require(
            sum_bits + gained.saturating_sub(shift) <= u64::BITS,
            "results would have over 64 bits before rounding: lower --result-bits or --coefficient-bits",
        )
    }

    fn check_ranges(&self) -> Result<(), CoreError> {
        within([
            ("taps", self.taps, 1, MAX_IMAGE_TAPS as u32),
            ("coefficient-bits", self.layers, MIN_LAYERS, MAX_COEFFICIENT_BITS),
            ("lanes", self.lanes, 1, MAX_LANES),
            ("decimate", self.decimate, 1, MAX_RATE_CHANGE),
            ("interpolate", self.interpolate, 1, MAX_RATE_CHANGE),
            // A preloaded memory may have a row to spare.
            ("code-words", self.code_words, MIN_LAYERS, MAX_CODE_WORDS + 8),
        ])
    }

    fn check_chain(&self) -> Result<(), CoreError> {
        let is_plain = self.lanes == 1 && !self.ring && self.largest_digit == 1 && self.bank == 1;
        require(is_plain, "--style chain has no --lanes, --ring, --largest-digit or --bank")?;
        let Some(shape) = self.chain else {
            return require(false, "--style chain needs a --filter, which sizes it");
        };
        shape.check()?;
        let ports =
            (shape.sample_bits, Some(shape.result_bits), shape.inputs, shape.interleave, shape.port_words());
        require(
            ports == (self.sample_bits, self.rounded_bits, self.channels, self.interleave, self.code_words)
                && (self.taps, self.layers, self.rounding_shift) == (0, 0, None),
            "its sizes are not its chain's",
        )?;
        within([("decimate", self.decimate, 1, 1 << 20), ("interpolate", self.interpolate, 1, 1 << 20)])
    }

    fn check_style(&self) -> Result<(), CoreError> {
        require(self.revision <= 1, "a later release made this core")?;
        require(self.interleave == 1 && self.chain.is_none(), "--interleave needs --style chain")?;
        require(
            self.lanes == 1 || self.style != Style::Compact,
            "--lanes needs the classic or the fast style: leave --style out",
        )?;
        if self.style != Style::Fast {
            require(!self.ring, "--ring needs --style fast")?;
            require(self.interpolate == 1, "only --style fast interpolates")?;
            return require(self.largest_digit == 1, "--largest-digit needs --style fast");
        }
        require(
            self.interpolate == 1 || !self.has_ring(),
            "a core that interpolates has no --lanes or --ring",
        )?;
        require(
            [3, 7, 15].contains(&self.largest_digit) || self.largest_digit == 1 && self.has_ring(),
            "--largest-digit must be 3, 7 or 15, or 1 with --lanes or --ring",
        )?;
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
