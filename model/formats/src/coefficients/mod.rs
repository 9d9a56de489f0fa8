//! Filters from coefficient files: JSON, text and CSV, source code, memory files, the exports of MATLAB,
//! Octave, GNU Radio, pyfda, REW, Xilinx, Intel and Analog Devices, NumPy's arrays and WAV impulse responses.
//!
//! A file is known by its content, so a wrong or missing extension does no harm.
//!
//! ```
//! let loaded = blmac_formats::coefficients::parse(b"radix=16; coefdata=ff, 7f, ff;", "edge.coe", None)?;
//! assert_eq!(loaded.spec.coefficients, [-1.0, 127.0, -1.0]);
//! assert_eq!(loaded.spec.name.as_deref(), Some("edge"));
//! # Ok::<(), blmac_formats::Error>(())
//! ```

// A reader (`binary`, `json`, `tools`, `source`, `memory` or `table`) finds the file's candidates, and `choice`
// takes one. `reshape` then applies what the user says of it, and `remarks` what the file says.
mod binary;
mod candidate;
mod choice;
mod compat;
mod feedback;
mod flags;
mod json;
mod literal;
mod memory;
mod remarks;
mod reshape;
mod signs;
mod source;
mod table;
mod tools;
mod workspace;

use std::path::Path;

use blmac_model::{FilterError, FilterSpec};

use crate::document::{self, Line};
use crate::error::{Notice, Result, invalid};
pub use crate::words::WordType;
use candidate::Candidate;
#[allow(deprecated)]
pub use compat::{Options, parse_with, read_with};
pub use flags::FilterFlags;
use remarks::Remarks;

/// A filter read from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The filter. Its name is the file's stem unless the file gives one.
    pub spec: FilterSpec,
    /// What the user should be told about how the file was understood.
    pub notices: Vec<Notice>,
}

/// Reads the filter in a file or, for `-`, standard input.
///
/// `pick` chooses among several, by name or by number from 1.
pub fn read(path: &Path, pick: Option<&str>) -> Result<Loaded> {
    picking(pick).read_spec(path)
}

/// Like [`read`], for a file's contents. `file_name` is for messages and the default name.
pub fn parse(bytes: &[u8], file_name: &str, pick: Option<&str>) -> Result<Loaded> {
    picking(pick).parse_spec(bytes, file_name)
}

fn picking(pick: Option<&str>) -> FilterFlags {
    FilterFlags { pick: pick.map(str::to_owned), ..FilterFlags::default() }
}

/// What a filter with no name of its own is called: its file's stem, or for a pipe `stdin` or `pipe`.
pub fn default_name(path: &Path) -> Option<String> {
    // A shell's `<(...)` is a path such as /dev/fd/63.
    let is_descriptor = path.parent().is_some_and(|folder| folder.ends_with("fd"))
        && (path.starts_with("/dev") || path.starts_with("/proc"));
    match path.file_stem()?.to_string_lossy() {
        _ if is_descriptor => Some("pipe".into()),
        stem if stem == "-" => Some("stdin".into()),
        stem => Some(stem.into_owned()),
    }
}

fn load(bytes: &[u8], extension: &str, flags: &FilterFlags) -> Result<Loaded> {
    if let Some(spec) = json::large(bytes).filter(|_| !flags.describe_a_file()) {
        return Ok(Loaded { spec: spec?, notices: Vec::new() });
    }
    document::check_bytes(bytes)?;
    let (candidates, lines, misnamed) = match binary::parse(bytes, extension, flags)? {
        Some(candidates) => (candidates, Vec::new(), None),
        None => {
            let found = parse_text(bytes, extension, flags);
            let (candidates, lines) = found.map_err(|error| binary::raw_advice(bytes).unwrap_or(error))?;
            (candidates, lines, binary::misnamed_text(extension))
        }
    };
    let candidates = choice::regroup(candidates, flags, !lines.is_empty())?;
    let finish = |mut chosen: Candidate| {
        let mut spec = chosen.spec.clone()?;
        let mut notices: Vec<Notice> = chosen.notices.drain(..).chain(misnamed.clone()).collect();
        let remarks = Remarks::about(&chosen, &candidates, &lines);
        // A format that has its own types for numbers leaves no doubt about them.
        if !lines.is_empty() || flags.taps_format.is_some() {
            notices.extend(signs::decimals_as_words(&mut spec, flags.taps_format)?);
        }
        reshape::apply(&mut spec, flags, &mut notices)?;
        if let Some(taps) = flags.mirror.or(chosen.whole_length) {
            let is_antisymmetric = remarks.say_antisymmetric(&mut notices);
            notices.push(reshape::mirror(&mut spec, taps, is_antisymmetric)?);
        }
        if flags.pick.is_none() {
            feedback::check_not_sections(&spec.coefficients, &lines)?;
        }
        remarks.apply(&mut spec, flags, &mut notices)?;
        Ok(Loaded { spec, notices })
    };
    let loaded = choice::choose(&candidates, flags.pick.as_deref(), finish)?;
    match loaded.spec.quantise() {
        Err(error) if !is_too_wide(&error) => Err(invalid!("{error}")),
        _ => Ok(loaded),
    }
}

/// That is no fault yet, as the caller may narrow the taps.
fn is_too_wide(error: &FilterError) -> bool {
    match error {
        FilterError::TooWide { .. } => true,
        FilterError::Value { value, .. } => value.is_finite(),
        FilterError::Channel { error, .. } => is_too_wide(error),
        _ => false,
    }
}

/// A file of text, and what the user says of it.
struct Input<'a> {
    lines: &'a [Line],
    extension: &'a str,
    flags: &'a FilterFlags,
}

/// It gives `None` for a text that is not in its format.
type Reader = fn(&Input) -> Result<Option<Vec<Candidate>>>;

/// Also returns the lines whose remarks the format's own reader has not taken into account.
fn parse_text(bytes: &[u8], extension: &str, flags: &FilterFlags) -> Result<(Vec<Candidate>, Vec<Line>)> {
    let text = document::decode(bytes)?;
    if let Some(candidates) = json::parse(&text, extension)? {
        return Ok((candidates, Vec::new()));
    }
    let lines = document::lines(&text)?;
    drop(text);
    table::check_not_a_response(&lines)?;
    feedback::check_matlab_headers(&lines)?;
    let input = Input { lines: &lines, extension, flags };
    let first_of = |readers: &[Reader]| readers.iter().find_map(|read| read(&input).transpose()).transpose();
    if let Some(candidates) = first_of(tools::SELF_DESCRIBING)? {
        return Ok((candidates, Vec::new()));
    }
    let found = first_of(&[tools::OPEN_TO_REMARKS, &[source::parse, memory::parse]].concat())?;
    Ok((found.map_or_else(|| table::parse(&input), Ok)?, lines))
}
