//! The one reader of literals: C's, Verilog's, VHDL's and the bare words of memory files.

use std::collections::BTreeMap;

use blmac_model::MAX_TAPS;
use num_complex::Complex64;

use super::candidate::{Candidate, spec_of};
use crate::error::{Error, Notice, Result, quoted};
use crate::text::{Text, parse_complex};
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
        let invalid = || Error::invalid(format!("{} is not a number", quoted(text)));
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
        let width = width
            .ok_or_else(|| Error::invalid(format!("a width of {} is not 1 to 64 bits", quoted(size))))?;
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

/// What a declaration says about the values of a list.
#[derive(Clone, Copy, Default)]
pub(super) struct Element {
    /// `None` for floats, and for types that we do not know.
    pub width: Option<u32>,
    /// `None` where the type leaves it open, as a vector of bits does.
    pub signed: Option<bool>,
    /// Of a fixed-point type.
    pub fraction_bits: Option<u32>,
}

impl Element {
    /// A fixed-point type scales integers and bits. A fraction in a list shows that its values are real.
    pub fn fraction_bits_of(self, literals: &[(Literal, usize)]) -> Option<u32> {
        self.fraction_bits.filter(|_| literals.iter().all(|(literal, _)| literal.whole().is_some()))
    }
}

/// The values of a list of literals, each with its line. `word_type` is the user's word on their bits.
pub(super) fn values(
    literals: &[(Literal, usize)],
    element: Element,
    word_type: Option<WordType>,
) -> Result<(Vec<Complex64>, Option<Notice>)> {
    let words: Vec<Word> = literals.iter().filter_map(|(literal, _)| literal.word()).collect();
    let width = words.iter().map(|word| word.width).max().unwrap_or(0);
    let are_all_words = literals.iter().all(|(literal, _)| literal.is_zero() || literal.word().is_some());
    let float =
        WordType::float_for(&words, width).filter(|_| are_all_words && element.fraction_bits.is_none());
    let has_negative =
        literals.iter().any(|(literal, _)| matches!(literal, Literal::Number(n) if n.re < 0.0));
    let is_signed = element.signed == Some(true) || has_negative;
    let decimals_wrap = is_signed || is_smoother_signed(&words, width.max(1), 1.0);

    let mut assumed = float.filter(|_| word_type.is_none());
    let mut value = |literal: Literal| -> Result<Complex64> {
        let (word, width) = match (literal, word_type.or(float)) {
            (Literal::Number(number), None) => return in_range(number, element),
            (Literal::Number(number), _) => return Ok(number),
            (Literal::Bits(word) | Literal::Unsized(word) | Literal::Unsigned(word), Some(word_type)) => {
                return word_type.value(word).map(Into::into);
            }
            (Literal::Bits(word) | Literal::Unsigned(word), None) => (word, word.width),
            // With no known type, `0xFF9C` is most likely a 16-bit word.
            (Literal::Unsized(word), None) => {
                (word, element.width.unwrap_or(if word.bits > 0xffff { 32 } else { 16 }))
            }
        };
        let (positive, negative) = (word.bits as f64, word.signed(width) as f64);
        let reading = match literal {
            _ if positive == negative => return Ok(positive.into()),
            _ if positive >= f64::from(width).exp2() => return in_range(positive.into(), element),
            _ if element.signed == Some(false) => return Err(two_readings(positive, width)),
            Literal::Unsized(_) if element.width.is_none() && width == 16 => {
                return Err(two_readings(positive, width));
            }
            Literal::Unsigned(_) if !decimals_wrap => WordType::Unsigned(width),
            _ => WordType::Signed(width),
        };
        assumed = assumed.or((!is_signed).then_some(reading));
        reading.value(word).map(Into::into)
    };
    let values = literals.iter().map(|&(literal, line)| value(literal).map_err(|error| error.at(line)));
    let values = values.collect::<Result<_>>()?;
    Ok((values, assumed.map(|word_type| assumption(word_type, ""))))
}

/// A decimal that its type cannot hold as a signed number may stand for a negative one.
fn in_range(number: Complex64, element: Element) -> Result<Complex64> {
    match element.width.filter(|&width| number.re >= f64::from(width - 1).exp2()) {
        None => Ok(number),
        Some(width) if number.re < f64::from(width).exp2() => Err(two_readings(number.re, width)),
        Some(_) if element.signed == Some(false) => Ok(number),
        Some(_) => Err(Error::invalid(format!("{} does not fit the array's type", number.re))),
    }
}

fn two_readings(positive: f64, width: u32) -> Error {
    let negative = positive - f64::from(width).exp2();
    Error::invalid(format!(
        "a value could be {positive} or, in {width} bits, {negative}; say which with --taps-format u{width} or s{width}"
    ))
}

fn assumption(word_type: WordType, detail: &str) -> Notice {
    Notice::note(format!("its words are read as {word_type}{detail}; --taps-format gives another type"))
}

/// Whether `words` jump about less as signed than as unsigned, by the factor `margin`.
pub(super) fn is_smoother_signed(words: &[Word], width: u32, margin: f64) -> bool {
    // A filter starts from zero and returns to it.
    let roughness = |value: &dyn Fn(&Word) -> f64| -> f64 {
        let path: Vec<f64> = [0.0].into_iter().chain(words.iter().map(value)).chain([0.0]).collect();
        path.windows(2).map(|pair| (pair[0] - pair[1]).abs()).sum()
    };
    roughness(&|word| word.signed(width) as f64) < margin * roughness(&|word| word.bits as f64)
}

/// A list of bare words in one radix. With no width from the file or the user, their digits give it.
pub(super) fn read_words(
    texts: &[Text],
    radix: u32,
    stated_width: Option<u32>,
    word_type: Option<WordType>,
) -> Result<Candidate> {
    let word = |&(text, line): &Text| {
        Word::parse(text.strip_prefix('-').unwrap_or(text), radix).map_err(|e| e.at(line))
    };
    let words: Vec<Word> = texts.iter().map(word).collect::<Result<_>>()?;
    if texts.iter().any(|(text, _)| text.starts_with('-')) {
        let sign = |(text, _): &Text| if text.starts_with('-') { -1.0 } else { 1.0 };
        return Ok(Candidate::of(
            texts.iter().zip(words).map(|(text, word)| sign(text) * word.bits as f64).collect(),
        ));
    }
    let two_widths = |[narrow, wide]: [u32; 2]| {
        let cause = format!(
            "with no width given, these could be positive {wide}-bit or signed {narrow}-bit words; say which \
             with --taps-format s{wide} or s{narrow}, or in a .coe file with `coefficient_width = {narrow};`"
        );
        Error::invalid(cause).at(texts[0].1)
    };
    let reading = match (word_type, stated_width) {
        (Some(word_type), _) => word_type,
        (None, Some(width)) => WordType::float_for(&words, width).unwrap_or(WordType::Signed(width)),
        (None, None) => WordType::guess(&words, radix).map_err(two_widths)?,
    };
    let value = |(word, &(_, line)): (&Word, &Text)| reading.value(*word).map_err(|error| error.at(line));
    let candidate = Candidate::of(words.iter().zip(texts).map(value).collect::<Result<_>>()?);
    let is_assumed = word_type.is_none() && (stated_width.is_none() || reading.is_float());
    Ok(candidate.noting(is_assumed.then(|| assumption(reading, &format!(", in radix {radix}")))))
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
            let missing = || Error::invalid(format!("there is no value for index {next}")).at(line);
            let filler = filler.clone().filter(|_| is_short).ok_or_else(missing)?;
            ordered.resize(ordered.len() + gap as usize, (filler, line));
        }
        ordered.push((value, line));
        next = index.saturating_add(1);
    }
    Ok(ordered)
}

/// The filter that a list of literals spells.
pub(super) fn filter(
    literals: &[(Literal, usize)],
    element: Element,
    word_type: Option<WordType>,
) -> Result<Candidate> {
    let (taps, notice) = values(literals, element, word_type)?;
    Ok(Candidate::new(Ok(spec_of(&taps))).noting(notice))
}
