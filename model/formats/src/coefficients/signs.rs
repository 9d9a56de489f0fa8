//! What the words of a list stand for: signed integers, unsigned ones or floats.

use blmac_model::{FilterKind, FilterSpec};
use num_complex::Complex64;

use super::candidate::{Candidate, WIDEST, is_whole, peak, scale_down, spec_of};
use super::literal::Literal;
use crate::error::{Locate, Notice, Result, ensure, invalid, note};
use crate::text::Text;
use crate::words::{Word, WordType, roughness};

/// What a declaration says about the values of a list.
#[derive(Clone, Copy, Default)]
pub(super) struct Element {
    /// `None` for floats, and for types that we do not know.
    pub width: Option<u32>,
    /// `None` where the type leaves it open, as a vector of bits does.
    pub signed: Option<bool>,
    /// Of a fixed-point type.
    pub fraction_bits: Option<u32>,
    /// Whether it is one of C's integer types.
    pub truncates: bool,
}

impl Element {
    /// A fixed-point type scales integers and bits. A fraction in a list shows that its values are real.
    pub fn scale(self, spec: &mut FilterSpec, literals: &[(Literal, usize)]) {
        let are_whole = literals.iter().all(|(literal, _)| literal.whole().is_some());
        if let Some(bits) = self.fraction_bits.filter(|_| are_whole) {
            scale_down(spec, f64::from(bits).exp2());
        }
    }
}

/// The filter that a list of literals spells, each with its line.
pub(super) fn filter(
    literals: &[(Literal, usize)],
    element: Element,
    word_type: Option<WordType>,
) -> Result<Candidate> {
    let mut notices = Vec::new();
    let mut spec = spec_of(&values(literals, element, word_type, &mut notices)?);
    element.scale(&mut spec, literals);
    Ok(Candidate::new(Ok(spec)).noting(notices))
}

/// The values of a list of literals. `word_type` is the user's word on their bits.
pub(super) fn values(
    literals: &[(Literal, usize)],
    element: Element,
    word_type: Option<WordType>,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Complex64>> {
    let words: Vec<Word> = literals.iter().filter_map(|(literal, _)| literal.word()).collect();
    let width = words.iter().map(|word| word.width).max().unwrap_or(0);
    let are_all_words = literals.iter().all(|(literal, _)| literal.is_zero() || literal.word().is_some());
    let float =
        WordType::float_for(&words, width).filter(|_| are_all_words && element.fraction_bits.is_none());
    let has_negative =
        literals.iter().any(|(literal, _)| matches!(literal, Literal::Number(n) if n.re < 0.0));
    let is_signed = element.signed == Some(true) || has_negative;
    let wholes: Vec<u64> =
        literals.iter().filter_map(|(literal, _)| literal.whole()?.try_into().ok()).collect();
    let do_wrap = is_signed || is_smoother_signed(&wholes, element.width.unwrap_or(width).max(1), 1.0);

    let mut assumed = float.filter(|_| word_type.is_none());
    let mut value = |literal: Literal| -> Result<Complex64> {
        let (word, width) = match (literal, word_type.or(float), element.width) {
            // A decimal that its type cannot hold as a signed number may stand for a negative one.
            (Literal::Number(number), None, Some(width)) if number.re >= f64::from(width - 1).exp2() => {
                (Word { bits: number.re as u64, width }, width)
            }
            (Literal::Number(number), ..) => return Ok(number),
            (Literal::Bits(word) | Literal::Unsized(word) | Literal::Unsigned(word), Some(word_type), _) => {
                return word_type.value(word).map(Into::into);
            }
            (Literal::Bits(word) | Literal::Unsigned(word), None, _) => (word, word.width),
            // With no known type, `0xFF9C` is most likely a 16-bit word.
            (Literal::Unsized(word), None, width) => {
                (word, width.unwrap_or(if word.bits > 0xffff { 32 } else { 16 }))
            }
        };
        let (positive, negative) = (word.bits as f64, word.signed(width) as f64);
        if positive == negative || positive >= f64::from(width).exp2() {
            let fits = positive == negative || element.width.is_none() || element.signed == Some(false);
            ensure!(fits, "{positive} does not fit the array's type");
            return Ok(positive.into());
        }
        let reading = match (literal, element.signed) {
            (_, Some(false)) => (!do_wrap).then_some(WordType::Unsigned(width)),
            (Literal::Number(_), _) => None,
            (Literal::Unsized(_), _) if element.width.is_none() && width == 16 => None,
            (Literal::Unsigned(_), _) if !do_wrap => Some(WordType::Unsigned(width)),
            _ => Some(WordType::Signed(width)),
        };
        let advice = format!("say which with --taps-format u{width} or s{width}");
        let reading = reading.ok_or_else(|| {
            invalid!("a value could be {positive} or, in {width} bits, {negative}; {advice}")
        })?;
        assumed = assumed.or((!is_signed).then_some(reading));
        reading.value(word).map(Into::into)
    };
    let values = literals.iter().map(|&(literal, line)| value(literal).at(line)).collect();
    notices.extend(assumed.map(|word_type| assumption(word_type, "")));
    values
}

fn assumption(word_type: WordType, detail: &str) -> Notice {
    note!("its words are read as {word_type}{detail}; --taps-format gives another type")
}

/// Whether words jump about less as signed than as unsigned, by the factor `margin`.
fn is_smoother_signed(words: &[u64], width: u32, margin: f64) -> bool {
    // A filter starts from zero and returns to it.
    let path = || [0].iter().chain(words).chain(&[0]).map(|&bits| Word { bits, width });
    roughness(path().map(|word| word.signed(width) as f64))
        < margin * roughness(path().map(|word| word.bits as f64))
}

/// A list of bare words in one radix. With no width from the file or the user, their digits give it.
pub(super) fn read_words(
    texts: &[Text],
    radix: u32,
    width: Option<u32>,
    word_type: Option<WordType>,
) -> Result<Candidate> {
    let word = |&(text, line): &Text| Word::parse(text.strip_prefix('-').unwrap_or(text), radix).at(line);
    let words: Vec<Word> = texts.iter().map(word).collect::<Result<_>>()?;
    let signs = texts.iter().map(|(text, _)| if text.starts_with('-') { -1.0 } else { 1.0 });
    if signs.clone().any(|sign| sign < 0.0) {
        return Ok(Candidate::of(&Vec::from_iter(
            signs.zip(&words).map(|(sign, word)| sign * word.bits as f64),
        )));
    }
    let two_widths = |[narrow, wide]: [u32; 2]| {
        invalid!(
            "with no width given, these could be positive {wide}-bit or signed {narrow}-bit words; say which \
             with --taps-format s{wide} or s{narrow}, or in a .coe file with `coefficient_width = {narrow};`"
        )
        .at(texts[0].1)
    };
    let of_width = |width| WordType::float_for(&words, width).unwrap_or(WordType::Signed(width));
    let stated = word_type.or(width.map(of_width));
    let reading = stated.map_or_else(|| WordType::guess(&words, radix), Ok).map_err(two_widths)?;
    let value = |(word, &(_, line)): (&Word, &Text)| reading.value(*word).at(line);
    let candidate = Candidate::of(&words.iter().zip(texts).map(value).collect::<Result<Vec<_>>>()?);
    let is_assumed = word_type.is_none() && (width.is_none() || reading.is_float());
    Ok(candidate.noting(is_assumed.then(|| assumption(reading, &format!(", in radix {radix}")))))
}

/// Decimals with no sign among them may be the bits of words. `word_type` says so; without it, they are
/// refused or warned of if they look like that.
pub(super) fn decimals_as_words(
    spec: &mut FilterSpec,
    word_type: Option<WordType>,
) -> Result<Option<Notice>> {
    let is_plain = spec.kind() == FilterKind::Real && spec.shift.is_none() && is_whole(spec);
    let (largest, values) = (peak(&spec.coefficients), &mut spec.coefficients);
    // Small whole numbers are floats that have been read already.
    let applies = |word_type: &WordType| is_plain && (!word_type.is_float() || largest >= WIDEST);
    if let Some(word_type) = word_type.filter(applies) {
        for h in values.iter_mut().filter(|h| **h >= 0.0) {
            *h = word_type.value(Word { bits: *h as u64, width: 64 })?;
        }
    }
    if !is_plain || word_type.is_some() || values.iter().any(|&value| value < 0.0) {
        return Ok(None);
    }
    let bits: Vec<u64> = values.iter().map(|&value| value as u64).collect();
    let digits = || bits.iter().map(u64::to_string);
    let are_binary = largest >= 1e5
        && digits().all(|word| word.bytes().all(|digit| digit <= b'1'))
        && digits().any(|word| word.matches('1').count() > 2);
    ensure!(!are_binary, "its numbers look like binary words; save them alone, one on each line");
    let words: Vec<Word> = bits.iter().map(|&bits| Word { bits, width: 32 }).collect();
    let are_floats = largest >= WIDEST && WordType::float_for(&words, 32).is_some();
    let advice = "give --taps-format s32 or f32";
    ensure!(!are_floats, "its numbers could be integers or the bits of 32-bit floats; {advice}");
    // Small negative words are just under a power of two, and far from all the others.
    let width = 64 - (largest as u64).leading_zeros();
    let range = f64::from(width).exp2();
    let is_suspect = width >= 8
        && values.len() > 2
        && largest >= 0.97 * range
        && is_smoother_signed(&bits, width, 0.5)
        && values.iter().filter(|&&h| (0.4 * range..=0.6 * range).contains(&h)).count() <= 3;
    let doubt = format!(
        "its largest numbers could be negative {width}-bit words; --taps-format s{width} reads them so, and u{width} as they are"
    );
    ensure!(!is_suspect || largest < WIDEST, "{doubt}");
    Ok(is_suspect.then(|| Notice::warning(doubt)))
}
