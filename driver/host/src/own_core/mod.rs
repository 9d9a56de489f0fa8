//! Boards that hold an exported core, where ordinary boards hold the machine.

mod fit;
mod plan;
mod trials;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use blmac_model::Filter;
use blmac_model::chain::{ChainError, Format, Precision};
use blmac_model::cores::{Core, CoreError, Interface};

pub(crate) use fit::Image;
pub(crate) use plan::Piece;
pub use plan::{CoreBlock, CorePlan};
pub use trials::Trial;

/// The line of a description that lists the checksums of the preloaded images.
const IMAGES: &str = "// blmac-images 1";
/// A description takes block RAM, so it leaves out the filters that would make it longer than this.
pub(crate) const MOST_DESCRIPTION_BYTES: usize = 2046;

/// Why a core cannot give exactly the results that were asked for.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Refusal {
    #[error(
        "the core takes {core}-bit samples, and these have {job} bits; if they fit, say `--sample-bits {core}`"
    )]
    SampleBits { job: u32, core: u32 },
    #[error("the core rounds its results to {core} bits; ask for whole numbers with `--result-bits {core}`")]
    ResultBits { core: u32 },
    #[error(
        "the core rounds at a fixed shift, and this filter's coefficients have {excess} more fractional bit(s) than \
         that keeps; `blmac-ctl compile FILTER --for CORE.v -o fitted.json` writes the nearest filter that it runs"
    )]
    TooFine { excess: u32 },
    #[error("the filter changes the rate by {}/{}, and the core always by {}/{}", .filter.0, .filter.1, .core.0, .core.1)]
    Rate { filter: (u32, u32), core: (u32, u32) },
    #[error(
        "the core takes {core} channel(s) at a time, and this filter cannot be applied to {job} that way"
    )]
    Channels { job: usize, core: usize },
    #[error("only a core of the chain style runs {0}")]
    NeedsChain(&'static str),
    #[error("this core can give only the causal results of this filter; use `--mode causal`")]
    Mode,
    #[error(
        "a 1-bit core of this style cannot be returned to silence, as every job needs; use `--style chain`"
    )]
    NoSilence,
    #[error("{0}; `blmac-ctl compile FILTER --for CORE.v` says what would fit")]
    Core(#[from] CoreError),
    #[error(transparent)]
    Chain(#[from] ChainError),
}

/// The core that a board holds, as the board describes it.
#[derive(Clone, Debug)]
pub struct HeldCore {
    core: Arc<Core>,
    /// The preloaded filters, in the order of the bank. A board may describe only the first few.
    filters: Vec<Filter>,
    /// The checksum of each preloaded image.
    images: Vec<u32>,
}

impl HeldCore {
    /// The core in a file that `blmac-hw core` wrote.
    pub fn from_verilog(text: &str) -> Result<Self, CoreError> {
        let mut held = Self::from_description(text)?;
        held.images.clear();
        let checksum = |filter| match held.plan(filter, held.format()) {
            Ok(plan) => Ok(plan.first_image().checksum()),
            Err(refusal) => Err(CoreError::Unreadable(format!("it cannot run its own filter: {refusal}"))),
        };
        held.images = held.filters.iter().map(checksum).collect::<Result<_, _>>()?;
        Ok(held)
    }

    /// The core that [`to_description`](Self::to_description) describes.
    pub fn from_description(text: &str) -> Result<Self, CoreError> {
        let images = text.lines().find_map(|line| line.strip_prefix(IMAGES)).unwrap_or_default();
        let images = images.split_whitespace().map_while(|checksum| u32::from_str_radix(checksum, 16).ok());
        Ok(Self {
            core: Core::from_verilog(text)?.into(),
            filters: Core::preloaded(text)?,
            images: images.collect(),
        })
    }

    /// What a board that holds this core tells a host.
    pub fn to_description(&self) -> String {
        let images: String =
            self.images.iter().take(128).map(|checksum| format!(" {checksum:08x}")).collect();
        let mut text = format!("// {}\n{IMAGES}{images}\n", self.core.marker());
        for line in self.filters.iter().map(|filter| format!("// {}\n", Core::filter_marker(filter))) {
            if text.len() + line.len() > MOST_DESCRIPTION_BYTES {
                break;
            }
            text += &line;
        }
        text
    }

    /// Its style and sizes.
    pub fn core(&self) -> &Core {
        &self.core
    }

    /// The filters that it powers up with, as far as they are known.
    pub fn preloaded(&self) -> &[Filter] {
        &self.filters
    }

    /// The width of its samples.
    pub fn sample_bits(&self) -> u32 {
        self.core.sample_bits
    }

    /// The format of its own ports.
    pub fn format(&self) -> Format {
        let core = &self.core;
        let precision = if core.rounds() { Precision::Bits(core.result_bits()) } else { Precision::Exact };
        Format::new(core.channels as usize, core.sample_bits).with_precision(precision)
    }
}

/// For example ``the fast core `fir` ``.
impl fmt::Display for HeldCore {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let axi = if self.core.interface == Interface::Axi { " behind AXI" } else { "" };
        write!(formatter, "the {} core `{}`{axi}", self.core.style, self.core.name)
    }
}

impl PartialEq for HeldCore {
    fn eq(&self, other: &Self) -> bool {
        (&self.core, &self.images) == (&other.core, &other.images)
    }
}

impl Eq for HeldCore {}

impl Hash for HeldCore {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.core.name, &self.images).hash(state);
    }
}
