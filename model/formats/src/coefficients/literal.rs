//! The one reader of literals: C's, Verilog's, VHDL's and the bare words of memory files.

use std::collections::BTreeMap;

use blmac_model::MAX_TAPS;
use num_complex::Complex64;

use crate::error::{Result, invalid, quoted};
use crate::text::parse_complex;
use crate::words::{Word, WordType};

/// A value as it is written. Whether a word's top bit is a sign may depend on the rest of its list.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Literal {
    /// `-20`, `0.5f`, `16#14#`, `12'sd20`, `2j`.
    Number(Complex64),
    /// Bits of a stated width: `12'hFEC`, `x"FEC"`, `"0101"`.
    Bits(Word),
    /// Bits whose width is that of their type: `0xFF9C`, `'hFEC`.
    Unsized(Word),
    /// A decimal of a stated width, with no sign: `16'd65500`.
    Unsigned(Word),
}

impl Literal {
    pub fn real(value: f64) -> Self {
        Self::Number(value.into())
    }

    /// Reads one token. `negative` is whether a minus sign came before it.
    pub fn parse(text: &str, negative: bool) -> Result<Self> {
        let lower = text.to_lowercase().replace(['_', ' '], "");
        let invalid = || invalid!("{} is not a number", quoted(text));
        let literal = if let Some((size, rest)) = lower.split_once('\'') {
            let (base, digits) = rest.split_at(rest.find(['b', 'o', 'd', 'h']).ok_or_else(invalid)? + 1);
            Self::with_base(size, base, digits, negative)?
        } else if let Some((prefix, digits)) = lower.strip_suffix('"').and_then(|rest| rest.split_once('"')) {
            let (size, base) = prefix.split_at(prefix.find(char::is_alphabetic).unwrap_or(prefix.len()));
            match Self::with_base(size, base, digits, negative)? {
                Self::Unsized(word) => Self::Bits(word),
                literal => literal,
            }
        } else if let [radix, digits, exponent] = lower.split('#').collect::<Vec<_>>()[..] {
            Self::real(based(radix, digits, exponent).ok_or_else(invalid)?)
        } else {
            Self::of_c(text, &lower)?
        };
        Ok(match literal {
            _ if !negative => literal,
            Self::Number(number) => Self::Number(-number),
            Self::Bits(word) | Self::Unsized(word) | Self::Unsigned(word) => Self::real(-(word.bits as f64)),
        })
    }

    /// `base` is as in Verilog's `sh` and VHDL's `ux`. None means binary.
    fn with_base(size: &str, base: &str, digits: &str, negative: bool) -> Result<Self> {
        let radix = match base.trim_start_matches(['s', 'u']) {
            "" | "b" => 2,
            "o" => 8,
            "d" => 10,
            _ => 16,
        };
        let word = Word::parse(digits, radix)?;
        if size.is_empty() {
            return Ok(if radix == 10 { Self::real(word.bits as f64) } else { Self::Unsized(word) });
        }
        let width = size.parse().ok().filter(|width| (1..=64).contains(width));
        let width = width.ok_or_else(|| invalid!("a width of {} is not 1 to 64 bits", quoted(size)))?;
        // VHDL's `12sx"F"` copies the sign into the bits that it leaves out.
        if base == "sx" {
            return Ok(Self::real(word.signed(word.width.min(width)) as f64));
        }
        let value = WordType::Signed(width).value(word)?;
        let word = Word { bits: word.bits & u64::MAX >> (64 - width), width };
        Ok(match (radix, base.starts_with('s') && !negative) {
            (10, true) => Self::real(value),
            (10, false) => Self::Unsigned(word),
            _ => Self::Bits(word),
        })
    }

    fn of_c(text: &str, lower: &str) -> Result<Self> {
        let typed =
            ["i8", "i16", "i32", "i64", "u8", "u16", "u32"].iter().find_map(|end| lower.strip_suffix(end));
        let bare = typed.unwrap_or(lower).trim_end_matches(['u', 'l']);
        match bare.get(..2) {
            Some("0x") => Word::parse(bare, 16).map(Self::Unsized),
            Some("0b") => Word::parse(bare, 2).map(Self::Unsized),
            _ if !bare.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
                parse_complex(text).map(Self::Number)
            }
            _ => {
                let digits =
                    ["f32", "f64", "f"].iter().find_map(|end| bare.strip_suffix(end)).unwrap_or(bare);
                parse_complex(&digits.replace("fi", "i")).map(Self::Number)
            }
        }
    }

    /// Its value if it is a whole number, as an index or a width is.
    pub fn whole(self) -> Option<i64> {
        match self {
            Self::Number(Complex64 { re, im }) => (im == 0.0 && re.fract() == 0.0).then_some(re as i64),
            Self::Bits(word) | Self::Unsized(word) | Self::Unsigned(word) => word.bits.try_into().ok(),
        }
    }

    pub fn is_zero(self) -> bool {
        self.whole() == Some(0)
    }

    pub fn word(self) -> Option<Word> {
        match self {
            Self::Number(_) => None,
            Self::Bits(word) | Self::Unsized(word) | Self::Unsigned(word) => Some(word),
        }
    }
}

/// VHDL's `16#5DC#` and `2#1.1#e3`.
fn based(radix: &str, digits: &str, exponent: &str) -> Option<f64> {
    let radix = radix.parse().ok().filter(|radix| (2..=16).contains(radix))?;
    let exponent: i16 = if exponent.is_empty() { 0 } else { exponent.strip_prefix('e')?.parse().ok()? };
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    let mantissa = Word::parse(&digits.replacen('.', "", 1), radix).ok()?.bits as f64;
    Some(mantissa * f64::from(radix).powi(i32::from(exponent) - places))
}

/// Puts values that each have an index in order. `filler` stands wherever no value does.
pub(super) fn in_order<T: Clone>(
    indexed: BTreeMap<i64, (T, usize)>,
    filler: Option<T>,
) -> Result<Vec<(T, usize)>> {
    let mut ordered: Vec<(T, usize)> = Vec::new();
    let first = indexed.keys().next().copied().unwrap_or(0);
    // Some count from 1, and some from the centre.
    let mut next = if filler.is_some() || first > 1 { first.min(0) } else { first };
    for (index, (value, line)) in indexed {
        let gap = index.abs_diff(next);
        if gap > 0 {
            let is_short = gap.saturating_add(ordered.len() as u64) < 2 * MAX_TAPS as u64;
            let missing = || invalid!("there is no value for index {next}").at(line);
            let filler = filler.clone().filter(|_| is_short).ok_or_else(missing)?;
            ordered.resize(ordered.len() + gap as usize, (filler, line));
        }
        ordered.push((value, line));
        next = index.saturating_add(1);
    }
    Ok(ordered)
}
