//! What can be asked for, and why it may be refused.
#![allow(deprecated, reason = "the derived traits name every variant")]

use blmac_model::MAX_CHANNEL_FILTERS;
use blmac_model::chain::{ChainError, Precision};

/// The most samples that one result may depend on.
pub const MAX_WINDOW: usize = 8192;
/// The most coefficients, zeros apart, that are written out as straight-line code.
pub const MAX_UNROLLED: usize = 65_536;
/// The widest sample.
pub const MAX_SAMPLE_BITS: u32 = 24;
/// What the first line of every generated file says, by which it can be told from one that a person wrote.
pub const MARK: &str = "by `blmac-ctl compile`";
const MAX_NAME: usize = 48;

/// What the code is written to save.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimize {
    /// Instructions: straight-line code.
    #[default]
    Speed,
    /// Bytes: a loop over a table of pulses.
    Size,
}

/// How to write a filter as C.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// What every public identifier starts with.
    pub name: String,
    /// The file that the source includes; `NAME.h` by default.
    pub header_file: String,
    /// Speed by default.
    pub optimize: Optimize,
    /// From 1 to 24; 16 by default.
    pub sample_bits: u32,
    /// Whether results are the sums themselves, and not rounded and saturated to the samples' width.
    pub exact: bool,
    /// The width of rounded results, if it is not the samples'. Full scale stays full scale.
    pub result_bits: Option<u32>,
    /// Makes the samples unsigned, as an ADC's readings are. This is the reading that means zero.
    pub zero: Option<u32>,
    /// The channels that one call takes, if not the fewest that the filter usually has.
    pub channels: Option<usize>,
}

impl Options {
    /// The defaults.
    pub fn new(name: &str) -> Self {
        let header_file = format!("{name}.h");
        Self {
            name: name.to_owned(),
            header_file,
            optimize: Optimize::Speed,
            sample_bits: 16,
            exact: false,
            result_bits: None,
            zero: None,
            channels: None,
        }
    }

    /// The same with other widths of samples and results.
    pub fn with_bits(self, sample_bits: u32, result_bits: Option<u32>) -> Self {
        Self { sample_bits, result_bits, ..self }
    }

    pub(crate) fn rounded_bits(&self) -> u32 {
        self.result_bits.unwrap_or(Precision::usual_bits(self.sample_bits))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check_name(&self.name)?;
        let is_safe = |letter: char| letter.is_alphanumeric() || " _-+.".contains(letter);
        match *self {
            _ if self.header_file.is_empty() || !self.header_file.chars().all(is_safe) => {
                Err(Error::HeaderFile(self.header_file.clone()))
            }
            Self { sample_bits, .. } if !(1..=MAX_SAMPLE_BITS).contains(&sample_bits) => {
                Err(Error::SampleBits(sample_bits))
            }
            Self { zero: Some(zero), sample_bits, .. } if sample_bits == 1 || zero >> sample_bits != 0 => {
                Err(Error::Zero { zero, sample_bits })
            }
            Self { channels: Some(channels), .. } if channels > MAX_CHANNEL_FILTERS => {
                Err(Error::Channels(channels))
            }
            _ => Ok(()),
        }
    }
}

/// Why no C was written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum Error {
    #[error(
        "{0:?} cannot be a name in C: it takes a letter, then letters, digits and _, up to {MAX_NAME} in all"
    )]
    Name(String),
    #[error("C cannot include a file called {0:?}; use letters, digits, spaces and _ - + . in its name")]
    HeaderFile(String),
    #[error("C code takes samples of 1 to {MAX_SAMPLE_BITS} bits, not {0}")]
    SampleBits(u32),
    #[error(
        "C code is for one filter, and this has one for each channel; compile each under a name of its own"
    )]
    #[deprecated(note = "such a filter is now written as C")]
    PerChannel,
    #[error("a result depends on {0} samples, and the limit in C is {MAX_WINDOW}")]
    Window(usize),
    #[error(
        "{0} coefficients are too many for straight-line code, whose limit is {MAX_UNROLLED}; optimize for size"
    )]
    TooLongToUnroll(usize),
    #[error("{zero} cannot mean zero in unsigned samples of {sample_bits} bits")]
    Zero { zero: u32, sample_bits: u32 },
    #[error("C code takes up to {MAX_CHANNEL_FILTERS} channels, not {0}")]
    Channels(usize),
    #[error("one sample could bring {0} results, and the limit in C is 65535")]
    TooManyResults(usize),
    #[error(transparent)]
    Chain(#[from] ChainError),
}

/// Fails unless `name` can start the identifiers of a C file.
pub fn check_name(name: &str) -> Result<(), Error> {
    let is_valid = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        && name.len() <= MAX_NAME;
    if is_valid { Ok(()) } else { Err(Error::Name(name.to_owned())) }
}
