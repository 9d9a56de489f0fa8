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

// A format's reader finds the file's candidates, `choice` takes one, `stated` applies what the file's comments
// say of it, and `reshape` what the user says.
mod binary;
mod candidate;
mod choice;
mod coe;
mod fcf;
mod ftr;
mod gnuradio;
mod grid;
mod json;
mod labelled;
mod literal;
mod matlab;
mod memory;
mod mif;
mod octave;
mod reshape;
mod rew;
mod source;
mod stated;
mod table;
mod variables;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use blmac_model::{FilterError, FilterSpec, MAX_TAPS, entropy};

use crate::error::{Error, Notice, Result};
use crate::source::Source;
use crate::text::{Lines, Next, plain};
pub use crate::words::WordType;
use crate::{foreign, npy, wav};
use candidate::Candidate;

/// Ten times what the longest filter takes as text. A compressed file may unpack to as much.
const MAX_FILE_BYTES: usize = 16 << 20;
/// Room for the longest filter with an index and a width beside each tap. It bounds the memory that reading takes.
const MAX_NUMBERS: usize = 300_000;
/// The same bound on words, marks and lines.
const MAX_PIECES: usize = 1_000_000;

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
    let (candidates, remarks) = match binary_candidates(bytes, extension, options)? {
        Some(candidates) => (candidates, Vec::new()),
        None => text_candidates(bytes, extension, options)
            .map_err(|error| binary::raw_advice(bytes).unwrap_or(error))?,
    };
    let (mut chosen, own_lines) = choice::choose(candidates, options)?;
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

fn binary_candidates(bytes: &[u8], extension: &str, options: &Options) -> Result<Option<Vec<Candidate>>> {
    let candidates = if wav::is_wav(bytes) || extension == "wav" {
        binary::impulse_response(bytes, options)?
    } else if bytes.starts_with(npy::MAGIC) || extension == "npy" {
        candidate::from_matrix(binary::array(bytes)?)?
    } else if bytes.starts_with(entropy::MAGIC) {
        let filter = entropy::decode(bytes).map_err(|error| Error::invalid(error.to_string()))?;
        vec![Candidate::new(Ok(filter.spec().clone()))]
    } else if matlab::recognises(bytes) {
        variables::filters(matlab::variables(bytes)?)?
    } else if let Some(arrays) = binary::archive(bytes)? {
        variables::filters(arrays)?
    } else if let Some(advice) = foreign::advice(bytes) {
        return Err(Error::invalid(advice));
    } else if extension == "mat" && !binary::is_text(bytes) && bytes.contains(&0) {
        return Err(Error::invalid("this is not a .mat file of version 5 to 7; save it with -v7"));
    } else {
        return binary::raw(bytes, extension, options);
    };
    Ok(Some(candidates))
}

/// Also returns the lines whose remarks the format's own reader has not taken into account.
fn text_candidates(bytes: &[u8], extension: &str, options: &Options) -> Result<(Vec<Candidate>, Vec<Line>)> {
    let text = decode(bytes)?;
    if let Some(candidates) = json::parse(&text, extension)? {
        return Ok((candidates, Vec::new()));
    }
    check_size(&text)?;
    let line =
        |(number, text): (usize, &str)| Line { number, text: text.chars().filter_map(plain).collect() };
    let lines: Vec<Line> = (1..).zip(text.lines()).map(line).collect();
    drop(text);

    let candidates = if lines.iter().all(|line| line.text.trim().is_empty()) {
        Vec::new()
    } else if mif::recognises(&lines) {
        vec![mif::parse(&lines, options)?]
    } else if coe::recognises(&lines) {
        coe::parse(&lines, options)?
    } else if fcf::recognises(&lines) {
        return Ok((fcf::parse(&lines)?, Vec::new()));
    } else if rew::recognises(&lines) {
        return Ok((vec![rew::parse(&lines)?], Vec::new()));
    } else if octave::recognises(&lines) {
        return Ok((variables::filters(octave::variables(&lines))?, Vec::new()));
    } else if gnuradio::recognises(&lines) {
        gnuradio::parse(&lines)?
    } else if ftr::recognises(&lines) {
        ftr::parse(&lines)?
    } else if let Some(candidates) = source::parse(&lines, options)? {
        candidates
    } else if let Some(words) = memory::parse(&lines, extension, options)? {
        vec![words]
    } else {
        stated::check_no_biquads(&lines)?;
        table::parse(memory::without_code_composer_header(&lines).0)?
    };
    Ok((candidates, lines))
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

/// Refuses a recording that is given as a filter, before its numbers take any memory.
fn check_size(text: &str) -> Result<()> {
    let (mut numbers, mut pieces) = (0, 0);
    let (mut in_word, mut last) = (false, b' ');
    for byte in text.bytes() {
        let is_exponent_sign = in_word && matches!((last, byte), (b'e' | b'E', b'-' | b'+'));
        let is_in_word =
            byte.is_ascii_alphanumeric() || b"._".contains(&byte) || byte > 127 || is_exponent_sign;
        if !(in_word && is_in_word) && byte != b' ' {
            pieces += 1;
            numbers += usize::from(byte.is_ascii_digit() || byte == b'.');
        }
        (in_word, last) = (is_in_word, byte);
    }
    if pieces > MAX_PIECES { Err(too_many_numbers()) } else { check_numbers(numbers as u64) }
}

fn check_numbers(count: u64) -> Result<()> {
    if count > MAX_NUMBERS as u64 { Err(too_many_numbers()) } else { Ok(()) }
}

fn too_many_numbers() -> Error {
    Error::invalid(format!("it holds too much to be a filter, which has up to {MAX_TAPS} taps"))
}

/// Fails if a file states a number of taps that it does not hold.
fn check_length(stated: Option<(f64, usize)>, found: usize) -> Result<()> {
    match stated {
        Some((taps, line)) if taps != found as f64 => {
            Err(Error::invalid(format!("this says {taps} taps, but the file holds {found}")).at(line))
        }
        _ => Ok(()),
    }
}

fn meant_to_interpolate(factor: u32) -> Notice {
    Notice::warning(format!(
        "it is meant to interpolate by {factor}, but runs at the input's rate unless given --interpolate {factor}"
    ))
}
