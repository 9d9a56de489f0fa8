//! Filters, code images and the reference convolution. Nothing here does I/O.
//!
//! A [`FilterSpec`] is a filter as its author wrote it. Quantising gives a [`Filter`], which runs as
//! [`Rows`]. A [`RowPlan`] turns those into [`RowBlock`]s of code and samples for one kind of board, and
//! the [`Reference`] says what the results must be.
//!
//! ```
//! use blmac_model::{CodeImage, FilterSpec, Reference};
//!
//! let filter = FilterSpec::from_json("[0.25, 0.5, 0.25]")?.quantise()?;
//! assert_eq!((filter.coefficients(), filter.shift()), (&[8192, 16384, 8192][..], 15));
//! assert_eq!(CodeImage::compile(filter.coefficients())?.pulses(), 2);
//!
//! let results = Reference::new(&filter, 16, false)?.run_from_silence(&[100, 0, 0, 2]);
//! assert_eq!(results.values, [25, 50, 25, 0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
pub mod code;
pub mod cores;
pub mod design;
mod digits;
pub mod entropy;
mod filter;
pub mod hertz;
mod image;
mod overrides;
mod plan;
mod quantise;
mod reference;
mod resampler;
mod response;
mod rows;
mod spec;
pub mod study;
mod symmetry;

pub use block::*;
pub use digits::pulse_count;
pub use filter::{Filter, FilterError, FilterKind};
pub use image::*;
pub use overrides::Overrides;
pub use plan::{Bottleneck, Combiner, Cost, Pass, Plan, PlanError, Rate, RowPass, RowPlan};
pub use reference::{Reference, Results};
pub use resampler::{ResampleError, resampler};
pub use response::Response;
pub use rows::{Row, Rows};
pub use spec::FilterSpec;
pub use symmetry::Symmetry;

/// The longest filter.
pub const MAX_TAPS: usize = 65_536;
/// The longest filter that one code image, and so one exported core, can hold.
pub const MAX_IMAGE_TAPS: usize = 4096;
/// The most weights in a matrix, and the most coefficients in all the filters of one input's channels.
pub const MAX_WEIGHTS: usize = 1 << 22;
/// The most channels that may have a filter each.
pub const MAX_CHANNEL_FILTERS: usize = 256;
/// The widest coefficient, sign included.
pub const MAX_COEFFICIENT_BITS: u32 = 24;
/// The width that fractional coefficients are quantised to unless `bits` says otherwise.
pub const DEFAULT_BITS: u32 = 16;
/// The largest decimation factor.
pub const MAX_DECIMATE: u32 = 65_536;
/// The largest interpolation factor.
pub const MAX_INTERPOLATE: u32 = 4096;
