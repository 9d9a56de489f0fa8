//! Files that are read whole, and the limits that bound the memory that this takes.

use std::io::Read;
use std::path::Path;

use blmac_model::MAX_TAPS;

use crate::error::{Error, Locate, Result, ensure, invalid};
use crate::source::{Source, open_input};
use crate::text::{Lines, plain_line};

/// Ten times what the longest filter takes as text. A compressed file may unpack to as much.
pub(crate) const MAX_FILE_BYTES: usize = 16 << 20;
/// Room for the largest matrix, as floats in a filter.json.
pub(crate) const MAX_JSON_BYTES: usize = 128 << 20;
/// Room for the longest filter with an index and a width beside each tap.
pub(crate) const MAX_NUMBERS: usize = 300_000;
/// The same bound on words, marks and lines.
const MAX_PIECES: usize = 1_000_000;

pub(crate) struct Line {
    pub number: usize,
    pub text: String,
}

impl Line {
    pub fn lower(&self) -> String {
        self.text.trim().to_lowercase()
    }
}

/// The name for messages and the contents of a file or, for `-`, standard input.
pub(crate) fn read(path: &Path) -> Result<(String, Vec<u8>)> {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "stdin".into() } else { path.display().to_string() };
    let (input, mut bytes) = (open_input(path).in_file(&name)?, Vec::new());
    (&input).take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).in_file(&name)?;
    if bytes.len() > MAX_FILE_BYTES && is_object(&bytes) {
        input.take((MAX_JSON_BYTES - MAX_FILE_BYTES) as u64).read_to_end(&mut bytes).in_file(&name)?;
    }
    Ok((name, bytes))
}

pub(crate) fn is_object(bytes: &[u8]) -> bool {
    bytes.trim_ascii_start().starts_with(b"{")
}

/// The text in UTF-8, with a line feed after each line.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    check_bytes(bytes)?;
    let mut text = String::new();
    let mut lines = Lines::new(Source::new(bytes))?.verbatim();
    while let Some(line) = lines.next(true)? {
        text.extend([&line, "\n"]);
    }
    Ok(text)
}

/// The numbered lines of a text, in plain characters.
pub(crate) fn lines(text: &str) -> Result<Vec<Line>> {
    check_size(text)?;
    Ok((1..).zip(text.lines()).map(|(number, text)| Line { number, text: plain_line(text) }).collect())
}

pub(crate) fn check_bytes(bytes: &[u8]) -> Result<()> {
    ensure!(bytes.len() <= MAX_FILE_BYTES, "at over 16 MiB, this is too large to be a filter");
    Ok(())
}

/// Refuses a recording that is given as a filter, before its numbers take any memory.
pub(crate) fn check_size(text: &str) -> Result<()> {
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

pub(crate) fn check_numbers(count: u64) -> Result<()> {
    if count > MAX_NUMBERS as u64 { Err(too_many_numbers()) } else { Ok(()) }
}

pub(crate) fn too_many_numbers() -> Error {
    invalid!("it holds too much to be a filter, which has up to {MAX_TAPS} taps")
}
