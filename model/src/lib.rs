//! Filters, code images and the reference convolution. Nothing here does I/O.
//!
//! A [`FilterSpec`] is a filter as its author wrote it. Quantising gives a [`Filter`]. A [`Plan`] turns
//! that into [`Block`]s of [`CodeImage`] and samples for one kind of board, and the [`Reference`]
//! says what the results must be.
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
mod image;
mod overrides;
mod plan;
mod quantise;
mod reference;
mod response;
mod spec;
pub mod study;
mod symmetry;

pub use block::*;
pub use digits::pulse_count;
pub use filter::{Filter, FilterError};
pub use image::*;
pub use overrides::Overrides;
pub use plan::{Bottleneck, Combiner, Cost, Pass, Plan, PlanError, Rate};
pub use reference::{Reference, Results};
pub use response::Response;
pub use spec::FilterSpec;
pub use symmetry::Symmetry;

/// The longest filter.
pub const MAX_TAPS: usize = 4096;
/// The widest coefficient, sign included.
pub const MAX_COEFFICIENT_BITS: u32 = 24;
/// The width that fractional coefficients are quantised to unless `bits` says otherwise.
pub const DEFAULT_BITS: u32 = 16;
/// The largest decimation factor.
pub const MAX_DECIMATE: u32 = 65_536;
