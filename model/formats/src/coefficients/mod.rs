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
mod json;
mod limits;
mod literal;
mod memory;
mod reshape;
mod source;
mod stated;
mod table;
mod tools;
mod variables;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use blmac_model::{FilterError, FilterSpec};

use crate::error::{Error, Notice, Result};
use crate::source::Source;
use crate::text::{Lines, Next, plain_line};
pub use crate::words::WordType;
use candidate::Candidate;
use limits::{MAX_FILE_BYTES, MAX_NUMBERS, check_numbers, check_size, too_many_numbers};

/// What the user says about a file, beyond what it says itself.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Chooses among several filters, by name or by number from 1.
    pub pick: Option<String>,
    /// What the bytes of a raw file, or the words of a text, stand for.
    pub word_type: Option<WordType>,
    /// Real and imaginary parts take turns in one list, or are two lists.
    pub complex: bool,
    /// The file holds half of a symmetric filter of this many taps.
    pub mirror: Option<usize>,
    /// Drops the silence before an impulse response, and so the delay that it adds.
    pub trim_silence: bool,
}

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
    read_with(path, &picking(pick))
}

/// Like [`read`], for a file's contents. `file_name` is for messages and the default name.
pub fn parse(bytes: &[u8], file_name: &str, pick: Option<&str>) -> Result<Loaded> {
    parse_with(bytes, file_name, &picking(pick))
}

fn picking(pick: Option<&str>) -> Options {
    Options { pick: pick.map(str::to_owned), ..Options::default() }
}

/// [`read`] with every option.
pub fn read_with(path: &Path, options: &Options) -> Result<Loaded> {
    let (name, input): (String, io::Result<Box<dyn Read>>) = match path == Path::new("-") {
        true => ("stdin".into(), Ok(Box::new(io::stdin()))),
        false => (path.display().to_string(), File::open(path).map(|file| Box::new(file) as _)),
    };
    let mut bytes = Vec::new();
    input
        .and_then(|input| input.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::from(error).in_file(&name))?;
    parse_with(&bytes, &name, options)
}

/// [`parse`] with every option.
pub fn parse_with(bytes: &[u8], file_name: &str, options: &Options) -> Result<Loaded> {
    let path = Path::new(file_name);
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let Loaded { mut spec, notices } =
        load(bytes, &extension, options).map_err(|error| error.in_file(file_name))?;
    spec.name = spec.name.or_else(|| default_name(path));
    Ok(Loaded { spec, notices: notices.into_iter().map(|notice| notice.in_file(file_name)).collect() })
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

fn load(bytes: &[u8], extension: &str, options: &Options) -> Result<Loaded> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Error::invalid("at over 16 MiB, this is too large to be a filter"));
    }
    let binary = binary::parse(bytes, extension, options)?;
    let misnamed = binary::misnamed_text(extension).filter(|_| binary.is_none());
    let (candidates, remarks) = match binary {
        Some(candidates) => (candidates, Vec::new()),
        None => text_candidates(bytes, extension, options)
            .map_err(|error| binary::raw_advice(bytes).unwrap_or(error))?,
    };
    let (mut chosen, own_lines) = choice::choose(candidates, options)?;
    chosen.notices.extend(misnamed);
    // A format that has its own types for numbers leaves no doubt about them.
    if !remarks.is_empty() || options.word_type.is_some() {
        reshape::read_as_words(&mut chosen, options.word_type)?;
    }
    reshape::apply(&mut chosen, options, stated::says_antisymmetric(&remarks))?;
    if options.pick.is_none() {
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
fn text_candidates(bytes: &[u8], extension: &str, options: &Options) -> Result<(Vec<Candidate>, Vec<Line>)> {
    let text = decode(bytes)?;
    if let Some(candidates) = json::parse(&text, extension)? {
        return Ok((candidates, Vec::new()));
    }
    check_size(&text)?;
    let line = |(number, text): (usize, &str)| Line { number, text: plain_line(text) };
    let lines: Vec<Line> = (1..).zip(text.lines()).map(line).collect();
    drop(text);

    let found = if lines.iter().all(|line| line.text.trim().is_empty()) {
        Found::complete(Vec::new())
    } else if let Some(found) = tools::parse(&lines, options)? {
        found
    } else if let Some(candidates) = source::parse(&lines, options)? {
        Found::open_to_remarks(candidates)
    } else if let Some(words) = memory::parse(&lines, extension, options)? {
        Found::open_to_remarks(vec![words])
    } else {
        stated::check_no_biquads(&lines)?;
        Found::open_to_remarks(table::parse(memory::without_code_composer_header(&lines).0)?)
    };
    Ok((found.candidates, if found.is_complete { Vec::new() } else { lines }))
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

/// The text in UTF-8, with a line feed after each line.
fn decode(bytes: &[u8]) -> Result<String> {
    let mut text = String::new();
    let mut lines = Lines::new(Source::new(bytes))?.verbatim();
    while let Next::Line(line) = lines.next(true)? {
        text.extend([&line, "\n"]);
    }
    Ok(text)
}

struct Line {
    number: usize,
    text: String,
}
