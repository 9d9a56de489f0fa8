//! A core behind AXI: AXI4-Stream for samples and results, and AXI4-Lite to load a filter.
//!
//! ```text
//! s_axis -> FIFO -> gate -> core -> result stage -> m_axis
//!                    ^       ^
//! s_axil -> lite -> loader --+
//! ```
//!
//! The loader collects an image in a memory of its own while the stream runs. Then it closes the gate between two
//! samples, and copies the image into the core. [`crate::export::module`] builds it.

mod compat;
mod lite;
mod loader;
mod map;
mod packets;
mod results;
mod wrapper;

#[allow(deprecated)]
pub use compat::{SHIFTS, netlist};
pub(crate) use wrapper::module;
