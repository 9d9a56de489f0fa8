//! Filters as freestanding C99, for processors with no multiplier.
//!
//! ```
//! use blmac_codegen::{Options, generate};
//! use blmac_model::Filter;
//!
//! let code = generate(&Filter::from_integers(&[1, 2, 1], 2)?, &Options::new("smooth"))?;
//! assert!(code.header.contains("int16_t smooth_step(smooth_state *state, int16_t sample);"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

/// Appends a line to a `String`.
macro_rules! emit {
    ($text:expr, $($format:tt)*) => { $text.push_str(&(format!($($format)*) + "\n")) };
}

mod forest;
mod interface;
mod output;
mod straight;
mod table;
mod terms;

use blmac_model::{Filter, FilterKind};

use crate::interface::Interface;
use crate::output::Output;

/// The most samples that one result may depend on. With no more, every sum fits 32 bits.
pub const MAX_WINDOW: usize = 8192;
/// The most coefficients, zeros apart, that are written out as straight-line code.
pub const MAX_UNROLLED: usize = 65_536;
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
    /// 8, or by default 16.
    pub sample_bits: u32,
    /// Whether results are the sums themselves, and not rounded and saturated to the samples' width.
    pub exact: bool,
}

impl Options {
    /// The defaults.
    pub fn new(name: &str) -> Self {
        let header_file = format!("{name}.h");
        Self { name: name.to_owned(), header_file, optimize: Optimize::Speed, sample_bits: 16, exact: false }
    }
}

/// The text of the two files.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code {
    /// The `.h` file.
    pub header: String,
    /// The `.c` file.
    pub source: String,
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
    #[error("C code takes samples of 8 or 16 bits, not {0}")]
    SampleBits(u32),
    #[error(
        "C code is for one filter, and this has one for each channel; compile each under a name of its own"
    )]
    PerChannel,
    #[error("a result depends on {0} samples, and the limit in C is {MAX_WINDOW}")]
    Window(usize),
    #[error(
        "{0} coefficients are too many for straight-line code, whose limit is {MAX_UNROLLED}; optimize for size"
    )]
    TooLongToUnroll(usize),
}

/// Fails unless `name` can start the identifiers of a C file.
pub fn check_name(name: &str) -> Result<(), Error> {
    let is_valid = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        && name.len() <= MAX_NAME;
    if is_valid { Ok(()) } else { Err(Error::Name(name.to_owned())) }
}

/// Writes C whose results equal [`blmac_model::Reference`]'s.
pub fn generate(filter: &Filter, options: &Options) -> Result<Code, Error> {
    check_name(&options.name)?;
    let is_safe = |letter: char| letter.is_alphanumeric() || " _-+.".contains(letter);
    if options.header_file.is_empty() || !options.header_file.chars().all(is_safe) {
        return Err(Error::HeaderFile(options.header_file.clone()));
    }
    if ![8, 16].contains(&options.sample_bits) {
        return Err(Error::SampleBits(options.sample_bits));
    }
    if filter.kind() == FilterKind::PerChannel {
        return Err(Error::PerChannel);
    }
    let rows = rows_of(filter);
    let window = rows.iter().map(Vec::len).fold(1, usize::max);
    if window > MAX_WINDOW {
        return Err(Error::Window(window));
    }

    let output = Output::new(filter, options);
    let arithmetic = match options.optimize {
        Optimize::Speed => straight::write(&rows, &output)?,
        Optimize::Size => table::write(&rows, &output),
    };
    let interface = Interface::new(filter, options, &output, rows.len(), window);
    Ok(Code { header: interface.header(&arithmetic), source: interface.source(&arithmetic) })
}

/// Each row's coefficients in the order of the samples in memory: a filter's newest first, and a vector's
/// first first. A filter's row runs as soon as its newest sample has come.
fn rows_of(filter: &Filter) -> Vec<Vec<i32>> {
    if filter.kind() == FilterKind::Matrix {
        return filter.coefficients().chunks(filter.taps()).map(<[i32]>::to_vec).collect();
    }
    filter.rows(0).rows().iter().map(|row| row.coefficients.clone()).collect()
}

/// The C functions that give each row's result from the samples at `x`.
struct Arithmetic {
    text: String,
    calls: Calls,
}

#[derive(Clone, Copy, PartialEq)]
enum Calls {
    /// `row_0(x)`, `row_1(x)` and so on.
    ByName,
    /// `next_row(x, &cursor)` for each in turn. The cursor, of this type, starts at 0.
    InTurn(&'static str),
}

/// A C type that holds `largest`. Where `int` has 16 bits, it is much quicker than `int32_t`.
fn signed_type(largest: u64) -> &'static str {
    if largest <= i16::MAX as u64 { "int" } else { "int32_t" }
}

fn unsigned_type(largest: u64) -> &'static str {
    if largest <= u16::MAX.into() { "unsigned" } else { "uint32_t" }
}
