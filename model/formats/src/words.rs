//! Words written in hexadecimal or binary: how to tell them from decimals, and what their bits stand for.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, ensure, invalid, quoted};

/// With fewer digits, `0010` and `0100` are as likely to be hexadecimal.
const FEWEST_BINARY_DIGITS: usize = 8;

/// The words on a line of a memory file, without their quotes.
pub(crate) fn split(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', '\t', ',', ';'])
        .map(|cell| cell.trim_matches(['"', '\'']))
        .filter(|cell| !cell.is_empty())
}

/// Whether a line could be part of a memory file.
pub(crate) fn could_be_words(line: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_hexdigit() || c == '_';
    split(line).all(|word| without_prefix(word.trim_start_matches('@'), 16).chars().all(is_digit))
}

fn without_prefix(word: &str, radix: u32) -> &str {
    let prefixes = if radix == 2 { ["0b", "0B"] } else { ["0x", "0X"] };
    prefixes.iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(word)
}

/// Whether a line is the header of a data file from TI's Code Composer, and if so whether it says hexadecimal.
pub(crate) fn code_composer_header(line: &str) -> Option<bool> {
    let fields: Vec<&str> = line.split_whitespace().collect();
    match fields[..] {
        _ if !could_be_words(line) => None,
        ["1651", format @ ("1" | "2" | "3" | "4"), _, _, _, ..] if fields.len() < 7 => Some(format == "1"),
        ["1651", "9", _, _, _, format] => Some(format == "0" || format == "1"),
        _ => None,
    }
}

/// How a file's numbers are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spelling {
    Radix(u32),
    /// Equally long and padded with zeros, but with no letter to settle it.
    DecimalOrHex,
    NotWords,
}

impl Spelling {
    /// `said_hex` is whether the extension or a header says that bare digits are hexadecimal.
    pub fn of(lines: &[&str], said_hex: bool) -> Self {
        let words = || lines.iter().flat_map(|line| split(line)).filter(|word| !word.starts_with('@'));
        let digits = |word: &str| word.bytes().filter(|&byte| byte != b'_').count();
        let Some(first) = words().next().filter(|_| lines.iter().all(|line| could_be_words(line))) else {
            return Self::NotWords;
        };
        let said_hex = said_hex || lines.iter().any(|line| line.contains('@'));
        let is_bits = |word: &str| word.bytes().all(|byte| b"01_".contains(&byte));
        let longest = words().map(digits).max().unwrap_or(0);
        let is_even = longest > 1 && words().all(|word| digits(word) == digits(first));
        let is_padded = is_even && words().any(|word| word.starts_with('0'));
        let is_busy = |word: &str| digits(word) >= FEWEST_BINARY_DIGITS && word.matches('1').count() > 1;
        let are_prefixed_bits =
            longest > 4 && words().all(|word| without_prefix(word, 2) != word && is_bits(&word[2..]));
        let are_long_bits = longest >= FEWEST_BINARY_DIGITS
            && (is_padded && (!said_hex || longest > FEWEST_BINARY_DIGITS) || words().any(is_busy));
        // `3E800000` is no decimal, as it would be infinite.
        let with_letters = words().filter(|word| !word.parse().is_ok_and(f64::is_finite)).count();
        // Short words take more evidence: the quotes of VHDL, or padding and several ones.
        let is_quoted = lines.iter().all(|line| line.trim_start().starts_with(['"', '\'']));
        let has_ones = words().filter(|word| word.matches('1').count() > 1).take(2).count() == 2;
        let are_short_bits = is_even
            && longest >= if said_hex { 5 } else { 4 }
            && (is_quoted && (is_padded || has_ones) || is_padded && has_ones);

        if words().all(|word| without_prefix(word, 16) != word) {
            Self::Radix(16)
        } else if are_prefixed_bits || words().all(is_bits) && (are_long_bits || are_short_bits) {
            Self::Radix(2)
        // One word with letters may be a heading such as `b0`, or a slip.
        } else if said_hex || is_even && with_letters > usize::from(!is_padded && longest < 8) {
            Self::Radix(16)
        } else if is_padded {
            Self::DecimalOrHex
        } else {
            Self::NotWords
        }
    }
}

/// The bits of one word, and how many its digits or its stated size give it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Word {
    pub bits: u64,
    pub width: u32,
}

impl Word {
    pub fn parse(text: &str, radix: u32) -> Result<Self> {
        let digits = without_prefix(text, radix).replace('_', "");
        let bits = u64::from_str_radix(&digits, radix).ok().filter(|_| !digits.starts_with('+'));
        let width = (digits.len().min(64) as u32 * radix.ilog2()).min(64);
        bits.map(|bits| Self { bits, width })
            .ok_or_else(|| invalid!("{} is not a radix-{radix} number of up to 64 bits", quoted(text)))
    }

    /// Its low `width` bits, 1 to 64, in two's complement.
    pub fn signed(self, width: u32) -> i64 {
        (self.bits << (64 - width)) as i64 >> (64 - width)
    }
}

/// What the bits of a word stand for. It is spelt as in `s18`, `u8` and `f32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WordType {
    /// Two's complement of this many bits, 1 to 64.
    Signed(u32),
    /// A positive integer of this many bits, 1 to 64.
    Unsigned(u32),
    /// An IEEE 754 single.
    Single,
    /// An IEEE 754 double.
    Double,
}

impl WordType {
    /// What the extension of a raw file says of its numbers: their type, and whether they are complex pairs, as in
    /// `cf32`, `fc32` and `cs16`. Coefficients and samples both go by it.
    pub(crate) fn of_extension(extension: &str) -> Option<(Self, bool)> {
        let extension = if extension == "cfile" { "cf32" } else { extension };
        let is_complex = matches!(extension.as_bytes(), [b'c', ..] | [b'f' | b's', b'c', ..]);
        Some((extension.replacen('c', "", is_complex.into()).parse().ok()?, is_complex))
    }

    pub(crate) fn bits(self) -> u32 {
        match self {
            Self::Signed(bits) | Self::Unsigned(bits) => bits.clamp(1, 64),
            Self::Single => 32,
            Self::Double => 64,
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::Single | Self::Double)
    }

    /// The number that `word` stands for. Bits above this type's must be zeros, or copies of the sign.
    pub(crate) fn value(self, word: Word) -> Result<f64> {
        let width = self.bits();
        let fits = word.bits.checked_shr(width).unwrap_or(0) == 0;
        let value = match self {
            Self::Signed(_) if fits || word.signed(word.width) == word.signed(width) => {
                word.signed(width) as f64
            }
            Self::Unsigned(_) if fits => word.bits as f64,
            Self::Single if fits => f32::from_bits(word.bits as u32).into(),
            Self::Double => f64::from_bits(word.bits),
            _ => return Err(invalid!("`{:x}` does not fit the stated width of {width} bits", word.bits)),
        };
        ensure!(value.is_finite(), "`{:x}` is {value}, not a finite number", word.bits);
        Ok(value)
    }

    /// The float type that makes sense of `words`, if one does.
    ///
    /// Read as floats, small integers have absurd exponents, and nearly every list has some.
    pub(crate) fn float_for(words: &[Word], width: u32) -> Option<Self> {
        let float = [Self::Single, Self::Double].into_iter().find(|float| float.bits() == width)?;
        let sizes = words.iter().map(|&word| float.value(word).map_or(f64::INFINITY, f64::abs));
        let sizes: Vec<f64> = sizes.filter(|&size| size != 0.0).collect();
        let ordinary = sizes.iter().filter(|&&size| size > 1e-9).count();
        // A design program leaves specks such as 1e-18 where a tap should be zero.
        let are_mostly_ordinary = 3 * ordinary > sizes.len() && ordinary >= sizes.len().min(3);
        (are_mostly_ordinary && sizes.iter().all(|size| (1e-37..1e6).contains(size))).then_some(float)
    }

    /// The type of words that have only their digits to go by. If they have two readings, the error has the
    /// widths of both, the narrower first.
    ///
    /// An 18-bit word fills five digits but leaves their top bits clear, so its negative values read as large
    /// positive ones. That shows as jumps between neighbours that the narrower reading does not have.
    pub(crate) fn guess(words: &[Word], radix: u32) -> std::result::Result<Self, [u32; 2]> {
        let width = words.iter().map(|word| word.width).max().unwrap_or(16);
        if let Some(float) = Self::float_for(words, width) {
            return Ok(float);
        }
        let used = 64 - words.iter().fold(0, |all, word| all | word.bits).leading_zeros();
        let roughness = |width: u32| roughness(words.iter().map(|word| word.signed(width) as f64));
        // One spare bit is also what any positive list has, so that takes stronger evidence.
        let is_likelier = match width - used {
            _ if used == 0 || radix == 2 => false,
            2 | 3 => roughness(used) < 0.75 * roughness(width),
            1 => used > 8 && roughness(used) < 0.25 * roughness(width),
            _ => false,
        };
        if is_likelier { Err([used, width]) } else { Ok(Self::Signed(width)) }
    }
}

/// How far the values jump from each to the next, in all.
pub(crate) fn roughness(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().zip(values.skip(1)).map(|(a, b)| (a - b).abs()).sum()
}

impl fmt::Display for WordType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self {
            Self::Signed(_) => "signed",
            Self::Unsigned(_) => "unsigned",
            Self::Single | Self::Double => "floating-point",
        };
        write!(f, "{kind} {}-bit", self.bits())
    }
}

impl FromStr for WordType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.to_lowercase();
        let letters = name.trim_end_matches(|c: char| c.is_ascii_digit());
        match (letters, name[letters.len()..].parse()) {
            ("s" | "i" | "int", Ok(bits @ 1..=64)) => Ok(Self::Signed(bits)),
            ("u" | "uint", Ok(bits @ 1..=64)) => Ok(Self::Unsigned(bits)),
            ("f" | "float", Ok(32)) => Ok(Self::Single),
            ("f" | "float", Ok(64)) | ("dbl", Err(_)) => Ok(Self::Double),
            _ => Err(invalid!(
                "{} is not a type of number; use f32, f64, or s or u and a width, such as s16",
                quoted(text)
            )),
        }
    }
}
