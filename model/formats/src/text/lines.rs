//! Bytes to lines: UTF-8, UTF-16, UTF-32 or a legacy code page, with any line ending.
//!
//! `encoding_rs` has no UTF-32, and which code page a file has does not matter: numbers are ASCII in all of them.

use super::regex;
use crate::encoding::{Encoding, Kind};
use crate::error::{Result, ensure_at, invalid};
use crate::source::Source;

const MAX_LINE_BYTES: usize = 1 << 20;
/// From an ASCII character to the form that East Asian keyboards type.
const FULL_WIDTH_OFFSET: u32 = 0xfee0;
const CR: u64 = b'\r' as u64;
const LF: u64 = b'\n' as u64;

pub(crate) struct Lines<'a> {
    source: Source<'a>,
    code_unit: Encoding,
    after_cr: bool,
    /// That of the line last returned, from 1.
    pub number: usize,
    verbatim: bool,
}

impl<'a> Lines<'a> {
    pub fn new(mut source: Source<'a>) -> Result<Self> {
        // Two bytes are enough for plain text, so a pipe's first short line is not held back.
        if source.peek(2)?.iter().take(2).any(|&byte| byte == 0 || byte >= 0xfe) {
            source.peek(4)?;
        }
        let (bytes, big_endian) = match source.buffered() {
            [0xff, 0xfe, 0, 0, ..] => (4, false),
            [0, 0, 0xfe, 0xff, ..] => (4, true),
            [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => (2, false),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => (2, true),
            _ => (1, false),
        };
        let code_unit = Encoding { kind: Kind::Signed, bytes, big_endian };
        Ok(Self { source, code_unit, after_cr: false, number: 0, verbatim: false })
    }

    /// Gives lines of any length, and leaves it to the caller to make them [`plain`].
    pub fn verbatim(self) -> Self {
        Self { verbatim: true, ..self }
    }

    /// `None` is the end or, without `wait`, that no whole line has come yet.
    pub fn next(&mut self, wait: bool) -> Result<Option<String>> {
        let unit = self.code_unit;
        let mut searched = 0;
        loop {
            let mut units = self.source.buffered()[searched..].chunks_exact(unit.bytes);
            match units.position(|bytes| matches!(unit.word(bytes), CR | LF)) {
                Some(index) => {
                    let length = searched + index * unit.bytes;
                    let ending = unit.word(&self.source.buffered()[length..][..unit.bytes]);
                    let after_cr = std::mem::replace(&mut self.after_cr, ending == CR);
                    if !(after_cr && ending == LF && length == 0) {
                        return self.take(length, unit.bytes);
                    }
                    self.source.consume(unit.bytes);
                }
                None if !wait => return Ok(None),
                None => {
                    let length = self.source.buffered().len();
                    if length > MAX_LINE_BYTES && !self.verbatim {
                        self.decode(length)?;
                        return Err(invalid!("the line is longer than 1 MiB").at(self.number + 1));
                    }
                    searched = length - length % unit.bytes;
                    if !self.source.read_more()? {
                        return if length == 0 { Ok(None) } else { self.take(length, 0) };
                    }
                }
            }
        }
    }

    fn take(&mut self, length: usize, ending: usize) -> Result<Option<String>> {
        let mut line = self.decode(length)?;
        // A Markdown fence, copied along with what it held.
        if line.trim_start_matches('\u{feff}').starts_with("```") {
            line.clear();
        }
        self.source.consume(length + ending);
        self.number += 1;
        Ok(Some(line))
    }

    fn decode(&self, length: usize) -> Result<String> {
        let bytes = &self.source.buffered()[..length];
        let units = bytes.chunks_exact(self.code_unit.bytes).map(|unit| self.code_unit.word(unit));
        let line: String = match (self.code_unit.bytes, str::from_utf8(bytes)) {
            (1, Ok(line)) if bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\t')) => {
                return Ok(line.to_owned());
            }
            (1, Ok(line)) => line.to_owned(),
            (2, _) => String::from_utf16_lossy(&units.map(|unit| unit as u16).collect::<Vec<_>>()),
            _ => units.map(|unit| char::from_u32(unit as u32).unwrap_or('\u{fffd}')).collect(),
        };
        let is_text = !line.contains(|c| c < '\t') && length.is_multiple_of(self.code_unit.bytes);
        let cause = "this is binary data with no WAV or .npy header, where text was expected";
        ensure_at!(self.number + 1, is_text, "{cause}");
        Ok(if self.verbatim { line } else { plain_line(&line) })
    }
}

/// The line in [`plain`] characters, and without the colour codes of a terminal.
pub(crate) fn plain_line(line: &str) -> String {
    let line =
        if line.contains('\x1b') { regex!(r"\x1b\[[\d;]*m?").replace_all(line, "") } else { line.into() };
    line.chars().filter_map(plain).collect()
}

/// Undoes what word processors, web pages and DOS do to text.
pub(crate) fn plain(c: char) -> Option<char> {
    match c {
        '\u{feff}' | '\u{200b}'..='\u{200f}' | '\x1a' => None,
        '\u{2212}' | '\u{2010}'..='\u{2013}' => Some('-'),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - FULL_WIDTH_OFFSET),
        '\t' => Some(c),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    }
}
