//! Readers and writers for coefficient and sample files.
//!
//! Nothing here prints. What the user should hear comes back as a [`Notice`], and a file that cannot be
//! read with certainty is an [`Error`] that names the line and the cause.

pub mod arrays;
pub mod coefficients;
mod destination;
mod document;
mod encoding;
mod error;
mod foreign;
mod npy;
pub mod response_table;
pub mod samples;
mod source;
mod text;
mod wav;
mod words;

pub use destination::{check_companion, write_whole};
pub use error::{Error, ErrorKind, Notice};
