//! Taps with no header, and how to tell them from text.

use blmac_model::MAX_TAPS;

use super::numbers;
use crate::coefficients::FilterFlags;
use crate::coefficients::candidate::{Candidate, WIDEST, scale_down, spec_of};
use crate::document::{check_numbers, decode};
use crate::encoding::{Encoding, Kind};
use crate::error::{Error, Notice, Result, ensure, invalid, note, warning};
use crate::words::{Word, WordType};

/// Little-endian taps with no header, whose type the user or the extension gives. `None` if neither does.
pub(super) fn parse(bytes: &[u8], extension: &str, flags: &FilterFlags) -> Result<Option<Vec<Candidate>>> {
    let (named, is_complex) = WordType::of_extension(extension).unzip();
    let Some(word_type) = flags.taps_format.or(named).filter(|_| !is_text(bytes)) else { return Ok(None) };
    let encoding = Encoding::of(word_type).without_offset();
    let element_bytes = encoding.bytes * if is_complex == Some(true) { 2 } else { 1 };
    let is_whole = word_type.bits().is_multiple_of(8) && bytes.len().is_multiple_of(element_bytes);
    ensure!(is_whole, "its {} bytes are not a whole number of {word_type} taps", bytes.len());
    check_numbers((bytes.len() / element_bytes) as u64)?;
    let taps = numbers(bytes, encoding, is_complex == Some(true));
    let peak = taps.iter().map(|tap| tap.re.abs().max(tap.im.abs())).fold(0.0, f64::max);
    let is_absurd = word_type.is_float() && peak != 0.0 && !(1e-12..1e12).contains(&peak);
    ensure!(!is_absurd, "as {word_type} taps its largest is {peak:.1e}, so it is of another type");
    let is_in_doubt = word_type.is_float() || flags.taps_format.is_some();
    let doubt = float_type(bytes).filter(|&float| is_in_doubt && float != word_type);
    let mut notices =
        Vec::from_iter(doubt.map(|float| warning!("its bytes look like {float} taps, not {word_type}")));
    let mut spec = spec_of(&taps);
    // Words too wide to be coefficients themselves are audio samples, as CamillaDSP and BruteFIR store them.
    if matches!(word_type, WordType::Signed(25..)) && peak >= WIDEST && flags.shift.is_none() {
        scale_down(&mut spec, f64::from(word_type.bits() - 1).exp2());
        notices.push(note!("full scale is read as a coefficient of 1; --shift gives another scale"));
    }
    Ok(Some(vec![Candidate::new(Ok(spec)).noting(notices)]))
}

/// For a file that was read as text. A few raw taps can spell a number by chance.
pub(crate) fn misnamed_text(extension: &str) -> Option<Notice> {
    let (word_type, _) = WordType::of_extension(extension)?;
    Some(warning!("its name says raw {word_type} taps, but its bytes spell text"))
}

/// The float type that makes sense of the bytes, if one does.
fn float_type(bytes: &[u8]) -> Option<WordType> {
    let words = |size: usize| -> Vec<Word> {
        let word = Encoding::little(Kind::Unsigned, size);
        let bits = bytes.chunks_exact(size).take(MAX_TAPS).map(|bytes| word.word(bytes));
        bits.map(|bits| Word { bits, width: word.bits() }).collect()
    };
    let reading = |size| {
        bytes.len().is_multiple_of(size).then(|| WordType::float_for(&words(size), 8 * size as u32))?
    };
    // Two singles read as one double, but a double reads as two singles only if its low bits are all zero.
    let are_round = words(8).iter().all(|word| word.bits.trailing_zeros() >= 29);
    if are_round { reading(8).or(reading(4)) } else { reading(4).or(reading(8)) }
}

pub(super) fn is_text(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(4096)];
    // Small 16-bit integers read as UTF-16, so that needs its byte-order mark.
    let has_mark = matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, 0, 0xfe, 0xff, ..]);
    let is_legible = |text: String| {
        let legible = text.chars().filter(|c| c.is_ascii_graphic() || c.is_ascii_whitespace()).count();
        4 * legible >= 3 * text.chars().count() && text.contains(|c: char| c.is_ascii_hexdigit())
    };
    // A stray byte damages a text, but does not make taps of it.
    let strays = start.iter().filter(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace()).count();
    start.len() > 20 * strays.max(1)
        || (has_mark || !start.contains(&0)) && decode(start).is_ok_and(is_legible)
}

/// The error for a file that could not be read as text, if that is because it is not text.
pub(crate) fn raw_advice(bytes: &[u8]) -> Option<Error> {
    let is_wide_text =
        || decode(bytes).is_ok_and(|text| text.chars().all(|c| c.is_ascii_graphic() || c.is_whitespace()));
    let is_binary = !is_text(bytes) && (str::from_utf8(bytes).is_err() || bytes.iter().any(|&byte| byte < 9));
    let advice = match float_type(bytes) {
        Some(float) => format!("give --taps-format f{}, which its bytes look like", float.bits()),
        None => "give their type with --taps-format: s8, s16, s24, s32, f32 or f64".into(),
    };
    let error = invalid!("this is binary data with no header; if it is raw little-endian taps, {advice}");
    (is_binary && !is_wide_text()).then_some(error)
}
