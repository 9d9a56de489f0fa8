//! Bounds on what a coefficient file may hold, and so on the memory that reading one takes.

use blmac_model::MAX_TAPS;

use crate::error::{Error, Result};

/// Ten times what the longest filter takes as text. A compressed file may unpack to as much.
pub(super) const MAX_FILE_BYTES: usize = 16 << 20;
/// Room for the longest filter with an index and a width beside each tap. It bounds the memory that reading takes.
pub(super) const MAX_NUMBERS: usize = 300_000;
/// The same bound on words, marks and lines.
const MAX_PIECES: usize = 1_000_000;

/// Refuses a recording that is given as a filter, before its numbers take any memory.
pub(super) fn check_size(text: &str) -> Result<()> {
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

pub(super) fn check_numbers(count: u64) -> Result<()> {
    if count > MAX_NUMBERS as u64 { Err(too_many_numbers()) } else { Ok(()) }
}

pub(super) fn too_many_numbers() -> Error {
    Error::invalid(format!("it holds too much to be a filter, which has up to {MAX_TAPS} taps"))
}
