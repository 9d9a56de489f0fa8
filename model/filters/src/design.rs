//! Linear-phase filters from cut-offs in Hz.
//!
//! ```
//! use blmac_model::design::{Kind, Shape, Window};
//!
//! let voice = Shape::new(Kind::Bandpass, &[300.0, 3400.0], 48_000.0)?;
//! assert_eq!(voice.windowed(127, Window::Hamming)?.coefficients.len(), 127);
//! # Ok::<(), blmac_model::design::DesignError>(())
//! ```

mod equiripple;
mod error;
mod gain_mask;
mod kind;
mod linear_program;
mod mask;
mod raised_cosine;
mod remez;
mod search;
mod shape;
mod window;

pub use equiripple::Equiripple;
pub use error::{DesignError, MAX_SEARCHED};
pub use gain_mask::{Breach, GainBand, GainMask, MAX_MASK_POINTS, MaskError};
pub use kind::Kind;
pub use mask::{Achieved, Mask};
pub use raised_cosine::root_raised_cosine;
pub use search::{Found, Search, error_db};
pub use shape::Shape;
pub(crate) use window::windowed_sinc;
pub use window::{Window, windowed_halfband};
