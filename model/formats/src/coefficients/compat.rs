//! What only programs written for release 0.2.0 use.
#![allow(deprecated)]

use std::path::Path;

use super::{FilterFlags, Loaded, WordType};
use crate::error::Result;

/// The part of [`FilterFlags`] that says how to read a file.
#[deprecated(note = "use FilterFlags")]
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// See [`FilterFlags::pick`].
    pub pick: Option<String>,
    /// See [`FilterFlags::taps_format`].
    pub word_type: Option<WordType>,
    /// See [`FilterFlags::complex`].
    pub complex: bool,
    /// See [`FilterFlags::mirror`].
    pub mirror: Option<usize>,
    /// See [`FilterFlags::trim_silence`].
    pub trim_silence: bool,
}

fn flags(options: &Options) -> FilterFlags {
    let Options { pick, word_type, complex, mirror, trim_silence } = options.clone();
    FilterFlags { pick, taps_format: word_type, complex, mirror, trim_silence, ..FilterFlags::default() }
}

/// Reads the filter in a file.
#[deprecated(note = "use FilterFlags::read_spec")]
pub fn read_with(path: &Path, options: &Options) -> Result<Loaded> {
    flags(options).read_spec(path)
}

/// Reads the filter in a file's contents.
#[deprecated(note = "use FilterFlags::parse_spec")]
pub fn parse_with(bytes: &[u8], file_name: &str, options: &Options) -> Result<Loaded> {
    flags(options).parse_spec(bytes, file_name)
}
