//! Filters from frequencies in Hz. A [`Request`] asks for any of them, and the other types are parts of that.
//!
//! ```
//! use blmac_model::design::{Kind, Shape, Window};
//!
//! let voice = Shape::new(Kind::Bandpass, &[300.0, 3400.0], 48_000.0)?;
//! assert_eq!(voice.windowed(127, Window::Hamming)?.coefficients.len(), 127);
//! # Ok::<(), blmac_model::design::DesignError>(())
//! ```

mod aliasing;
mod band;
mod corridor;
mod curves;
mod equiripple;
mod error;
mod gain_mask;
mod kind;
mod mask;
mod minimum_phase;
mod price;
mod raised_cosine;
mod remez;
mod request;
mod search;
mod shape;
mod stages;
mod window;

pub use corridor::Achieved;
pub use error::{DesignError, MAX_SEARCHED};
pub use gain_mask::{Breach, GainBand, GainMask, MAX_MASK_POINTS, MaskError};
pub use kind::Kind;
pub use mask::{Equiripple, Mask};
pub use raised_cosine::root_raised_cosine;
pub use request::{Design, Family, Request, Stages, Taper};
pub use search::{Found, Search, error_db};
pub use shape::Shape;
pub(crate) use window::windowed_sinc;
pub use window::{Window, windowed_halfband};
