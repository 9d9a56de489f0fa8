//! Bytes to lines: UTF-8, UTF-16, UTF-32 or a legacy code page, with any line ending.

use crate::encoding::{Encoding, Kind};
use crate::error::{Error, Result};
use crate::source::Source;

const MAX_LINE_BYTES: usize = 1 << 20;
/// From an ASCII character to the form that East Asian keyboards type.
const FULL_WIDTH_OFFSET: u32 = 0xfee0;
const CR: u64 = b'\r' as u64;
const LF: u64 = b'\n' as u64;

pub(crate) enum Next {
    Line(String),
    /// No whole line is buffered, and the caller chose not to wait.
    NotYet,
    End,
}

pub(crate) struct Lines<'a> {
    source: Source<'a>,
    code_unit: Encoding,
    after_cr: bool,
    number: usize,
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

    /// The number of the line last returned, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    pub fn next(&mut self, wait: bool) -> Result<Next> {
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
                None if !wait => return Ok(Next::NotYet),
                None => {
                    let length = self.source.buffered().len();
                    if length > MAX_LINE_BYTES && !self.verbatim {
                        self.decode(length)?;
                        return Err(Error::invalid("the line is longer than 1 MiB").at(self.number + 1));
                    }
                    searched = length - length % unit.bytes;
                    if !self.source.read_more()? {
                        return if length == 0 { Ok(Next::End) } else { self.take(length, 0) };
                    }
                }
            }
        }
    }

    fn take(&mut self, length: usize, ending: usize) -> Result<Next> {
        let mut line = self.decode(length)?;
        // A Markdown fence, copied along with what it held.
        if line.trim_start_matches('\u{feff}').starts_with("```") {
            line.clear();
        }
        self.source.consume(length + ending);
        self.number += 1;
        Ok(Next::Line(line))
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
            // Which code page it is does not matter: numbers are ASCII in all of them.
            _ => units.map(|unit| char::from_u32(unit as u32).unwrap_or('\u{fffd}')).collect(),
        };
        if line.contains(|c| matches!(c, '\0'..='\x08')) || !length.is_multiple_of(self.code_unit.bytes) {
            let cause = "this is binary data with no WAV or .npy header, where text was expected";
            return Err(Error::invalid(cause).at(self.number + 1));
        }
        Ok(if self.verbatim { line } else { plain_line(&line) })
    }
}

/// The line in [`plain`] characters, and without the colour codes of a terminal.
pub(crate) fn plain_line(line: &str) -> String {
    let mut pieces = line.split("\x1b[");
    let first = pieces.next();
    let rest = pieces.map(|piece| piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';'));
    first
        .into_iter()
        .chain(rest.map(|piece| piece.strip_prefix('m').unwrap_or(piece)))
        .flat_map(str::chars)
        .filter_map(plain)
        .collect()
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
