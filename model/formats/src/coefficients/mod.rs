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
// takes one. `reshape` then applies what the user says of it, and `stated` what the file's comments say.
mod binary;
mod candidate;
mod choice;
mod compat;
mod flags;
mod json;
mod literal;
mod memory;
mod reshape;
mod source;
mod stated;
mod table;
mod tools;
mod variables;

use std::path::Path;

use blmac_model::{FilterError, FilterSpec};

use crate::document::{
    self, Line, MAX_FILE_BYTES, MAX_NUMBERS, check_numbers, check_size, decode, too_many_numbers,
};
use crate::error::{Error, Notice, Result};
use crate::response_table;
pub use crate::words::WordType;
use candidate::Candidate;
#[allow(deprecated)]
pub use compat::{Options, parse_with, read_with};
pub use flags::FilterFlags;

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
    document::check_bytes(bytes)?;
    let binary = binary::parse(bytes, extension, flags)?;
    let misnamed = binary::misnamed_text(extension).filter(|_| binary.is_none());
    let (candidates, remarks) = match binary {
        Some(candidates) => (candidates, Vec::new()),
        None => text_candidates(bytes, extension, flags)
            .map_err(|error| binary::raw_advice(bytes).unwrap_or(error))?,
    };
    let (mut chosen, own_lines) = choice::choose(candidates, flags)?;
    chosen.notices.extend(misnamed);
    // A format that has its own types for numbers leaves no doubt about them.
    if !remarks.is_empty() || flags.taps_format.is_some() {
        reshape::read_as_words(&mut chosen, flags.taps_format)?;
    }
    reshape::apply(&mut chosen, flags, stated::says_antisymmetric(&remarks))?;
    if flags.pick.is_none() {
        stated::check_not_sections(&chosen, &remarks)?;
    }
    stated::apply(&mut chosen, &remarks, own_lines)?;
    let spec = chosen.spec?;
    match spec.quantise() {
        Err(error) if !is_too_wide(&error) => Err(Error::invalid(error.to_string())),
        _ => Ok(Loaded { spec, notices: chosen.notices }),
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

/// Also returns the lines whose remarks the format's own reader has not taken into account.
fn text_candidates(
    bytes: &[u8],
    extension: &str,
    flags: &FilterFlags,
) -> Result<(Vec<Candidate>, Vec<Line>)> {
    let text = decode(bytes)?;
    if let Some(candidates) = json::parse(&text, extension)? {
        return Ok((candidates, Vec::new()));
    }
    let lines = document::lines(&text)?;
    drop(text);
    if response_table::is_stated(&lines) {
        return Err(not_taps("this is"));
    }

    let found = if lines.iter().all(|line| line.text.trim().is_empty()) {
        Found::complete(Vec::new())
    } else if let Some(found) = tools::parse(&lines, flags)? {
        found
    } else if let Some(candidates) = source::parse(&lines, flags)? {
        Found::open_to_remarks(candidates)
    } else if let Some(words) = memory::parse(&lines, extension, flags)? {
        Found::open_to_remarks(vec![words])
    } else {
        stated::check_no_biquads(&lines)?;
        let found = table::parse(memory::without_code_composer_header(&lines).0);
        let is_one_filter = found.as_ref().is_ok_and(|found| found.len() == 1);
        if !is_one_filter && flags.pick.is_none() && !flags.complex && response_table::is_likely(&lines) {
            return Err(not_taps("unless --pick chooses a column of taps, this is"));
        }
        Found::open_to_remarks(found?)
    };
    Ok((found.candidates, if found.is_complete { Vec::new() } else { lines }))
}

fn not_taps(verdict: &str) -> Error {
    Error::invalid(format!(
        "{verdict} a frequency response, a table of Hz and dB, and not a filter's taps; \
         `blmac-ctl design response --table FILE` makes a filter from it"
    ))
}

/// What a reader of text has found.
struct Found {
    candidates: Vec<Candidate>,
    /// Whether the format has its own way to state a scale and a length, so that comments have no say.
    is_complete: bool,
}

impl Found {
    fn complete(candidates: Vec<Candidate>) -> Self {
        Self { candidates, is_complete: true }
    }

    fn open_to_remarks(candidates: Vec<Candidate>) -> Self {
        Self { candidates, is_complete: false }
    }
}
