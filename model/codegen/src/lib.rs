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

mod about;
mod arithmetic;
mod forest;
mod interface;
mod options;
mod output;
mod stage;
mod straight;
mod table;
mod terms;
mod types;

use blmac_model::chain::{Chain, Format, Precision};
use blmac_model::{Filter, FilterKind};

pub use options::{Error, MARK, MAX_SAMPLE_BITS, MAX_UNROLLED, MAX_WINDOW, Optimize, Options, check_name};

use crate::interface::Interface;
use crate::stage::Stage;

/// The text of the two files, and what the code costs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code {
    /// The `.h` file.
    pub header: String,
    /// The `.c` file.
    pub source: String,
    /// The mean additions and subtractions for one call, rounded up.
    pub additions: usize,
    /// The bytes of constant tables.
    pub table_bytes: usize,
    /// The bytes of past samples in a state, if it holds each once.
    pub sample_bytes: usize,
}

/// Writes C whose results equal [`Chain::run`]'s.
pub fn generate(filter: &Filter, options: &Options) -> Result<Code, Error> {
    options.check()?;
    let precision = if options.exact { Precision::Exact } else { Precision::Bits(options.rounded_bits()) };
    let format = Format::new(options.channels.unwrap_or(filter.usual_channels()), options.sample_bits);
    let chain = Chain::new(filter, format.with_precision(precision))?;
    let is_matrix = filter.kind() == FilterKind::Matrix;
    let stage = |index| Stage::new(&chain, index, options, is_matrix);
    let stages = (0..chain.stages().len()).map(stage).collect::<Result<Vec<_>, _>>()?;

    let interface = Interface::new(filter, options, &chain, &stages);
    if !is_matrix && interface.most_results() > u16::MAX.into() {
        return Err(Error::TooManyResults(interface.most_results()));
    }
    let per_call =
        |later: f64, stage: &Stage| (stage.additions() as f64 + stage.up as f64 * later) / stage.down as f64;
    Ok(Code {
        header: interface.header(),
        source: interface.source(),
        additions: stages.iter().rev().fold(0.0, per_call).ceil() as usize,
        table_bytes: stages.iter().map(Stage::table_bytes).sum(),
        sample_bytes: stages.iter().filter(|_| !is_matrix).map(Stage::line_bytes).sum(),
    })
}
