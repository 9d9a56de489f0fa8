//! Filters, their compiler and the reference convolution. Nothing here does I/O.
//!
//! A [`FilterSpec`] is a filter as its author wrote it, and quantising gives a [`Filter`]. For an input of a
//! given [`Format`](chain::Format), any filter is a [`Chain`](chain::Chain) of stages, and each stage is some
//! [`Rows`]. A [`RowPlan`] turns those into [`RowBlock`]s of code and samples for one kind of board, and the
//! [`Reference`] says what the results must be.
//!
//! ```
//! use blmac_model::FilterSpec;
//! use blmac_model::chain::{Chain, Format};
//!
//! let filter = FilterSpec::from_json("[0.25, 0.5, 0.25]")?.quantise()?;
//! let taps = filter.real("this example")?;
//! assert_eq!((taps.coefficients(), taps.shift()), (&[8192, 16384, 8192][..], 15));
//!
//! let results = Chain::new(&filter, Format::new(1, 16))?.run(&[100, 0, 0, 2]);
//! assert_eq!(results.values, [25, 50, 25, 0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
pub mod chain;
pub mod code;
mod compat;
pub mod cores;
pub mod design;
mod digits;
pub mod entropy;
mod filter;
pub mod hertz;
mod image;
mod limits;
mod overrides;
mod plan;
pub mod pulses;
mod quantise;
mod reference;
mod resampler;
mod response;
mod rows;
mod spec;
pub mod study;
mod symmetry;

pub use block::{Capabilities, Limits, Output, RowBlock};
#[allow(deprecated)]
pub use compat::{Block, Pass, Plan};
pub use digits::pulse_count;
pub use filter::{Filter, Form, Taps};
pub use image::{CodeImage, Footprint, Image, ImageError, Layout, RowImage};
pub use limits::{
    DEFAULT_BITS, MAX_CHAIN_FACTOR, MAX_CHANNEL_FILTERS, MAX_COEFFICIENT_BITS, MAX_DECIMATE, MAX_IMAGE_TAPS,
    MAX_INTERPOLATE, MAX_STAGES, MAX_TAPS, MAX_WEIGHTS,
};
pub use overrides::Overrides;
pub use plan::{Bottleneck, Combiner, Cost, PlanError, Rate, RowPass, RowPlan};
pub use pulses::Pulse;
pub use reference::{Reference, Results};
pub use resampler::{ResampleError, resampler};
pub use response::{Response, decibels};
pub use rows::{Row, Rows};
pub use spec::{FilterError, FilterKind, FilterSpec, Place};
pub use symmetry::Symmetry;
