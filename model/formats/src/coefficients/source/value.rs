//! One value: a literal, with any sign, cast or conversion round it.

use num_complex::Complex64;

use super::declaration::is_complex_type;
use super::tokens::{Token, closing, outside_brackets, split};
use crate::coefficients::literal::Literal;
use crate::error::{Error, Result, quoted};
use crate::words::Word;

pub(super) const LONGEST_VALUE: usize = 32;
/// The most indices that one label may stand for, so that a small file cannot spell a huge list.
const LONGEST_RANGE: usize = 256;
/// Functions that give their first argument another type, and leave its value as it is.
const CONVERSIONS: &str = "signed $signed unsigned std_logic_vector std_ulogic_vector to_stdlogicvector to_slv \
                           to_integer conv_integer resize sxt to_sfixed to_ufixed real float double single \
                           float32 float64 int16 int32 int64 complex64 complex128 static_cast";

/// `is_c` is whether C's rules hold: a leading zero is octal, and integers divide as integers.
pub(super) fn value(tokens: &[Token], is_c: bool) -> Result<Literal> {
    let Some(first) = tokens.first() else { return Err(Error::invalid("a value is missing")) };
    if is_all_zeros(tokens) {
        return Ok(Literal::real(0.0));
    }
    let literal = if tokens.len() > LONGEST_VALUE { Ok(None) } else { signed_value(tokens, is_c, false) };
    literal.and_then(|literal| literal.ok_or_else(|| not_plain(tokens))).map_err(|error| error.at(first.line))
}

/// VHDL's `(others => '0')` and SystemVerilog's `'0`.
fn is_all_zeros(tokens: &[Token]) -> bool {
    let spelling: String = tokens.iter().take(8).map(|token| token.text.to_lowercase()).collect();
    spelling == "(others=>'0')" || spelling == "'0"
}

/// `None` if the tokens are no plain value.
fn signed_value(tokens: &[Token], is_c: bool, negative: bool) -> Result<Option<Literal>> {
    let number = |tokens: &[Token], negative: bool| -> Result<Option<Complex64>> {
        Ok(signed_value(tokens, is_c, negative)?.and_then(|literal| match literal {
            Literal::Number(number) => Some(number),
            _ => None,
        }))
    };
    let is_sum = |&at: &usize| {
        at > 0
            && matches!(tokens[at].text, "+" | "-")
            && tokens[at - 1].is_number()
            && tokens[at..].iter().any(is_imaginary)
    };
    if let Some(at) = outside_brackets(tokens).find(is_sum) {
        let parts = number(&tokens[..at], negative)?.zip(number(&tokens[at..], negative)?);
        return Ok(parts.map(|(real, imaginary)| Literal::Number(real + imaginary)));
    }
    if let parts @ [_, _, ..] = &split(tokens, "&")[..] {
        return Ok(concatenation(parts).filter(|_| !negative));
    }
    let texts: Vec<&str> = tokens.iter().map(|token| token.text).collect();
    match texts[..] {
        [text] if is_c && text.starts_with('0') && text.parse::<u64>().is_ok_and(|n| n > 7) => {
            Err(Error::invalid(format!("{} is octal in C; remove the leading zero", quoted(text))))
        }
        [text] => Literal::parse(text, negative).map(Some),
        [sign @ ("-" | "+"), ..] => signed_value(&tokens[1..], is_c, negative != (sign == "-")),
        [_, "*", _] if is_imaginary(&tokens[0]) != is_imaginary(&tokens[2]) => {
            let factor = if is_imaginary(&tokens[2]) { &tokens[..1] } else { &tokens[2..] };
            let is_unit = |text: &&str| ["I", "i", "j", "_Complex_I", "1i", "1j"].contains(text);
            Ok(number(factor, negative)?
                .filter(|_| texts.iter().any(is_unit))
                .map(|n| Literal::Number(n * Complex64::I)))
        }
        [top, "/", bottom] if !is_c || top.contains('.') || bottom.contains('.') => {
            let parts = number(&tokens[..1], negative)?.zip(number(&tokens[2..], false)?);
            Ok(parts
                .map(|(top, bottom)| Literal::Number(top / bottom.re))
                .filter(|_| !is_imaginary(&tokens[2])))
        }
        ["(", .., ")"] if closing(tokens, 0) == Some(tokens.len() - 1) => {
            signed_value(&tokens[1..tokens.len() - 1], is_c, negative)
        }
        ["(", name, ")", _, ..] | ["(", "signed", name, ")", _, ..] if tokens[1].is_name() => {
            let literal = signed_value(&tokens[closing(tokens, 0).unwrap_or(0) + 1..], is_c, negative)?;
            let cast = super::declaration::element_named(name).filter(|element| element.signed == Some(true));
            Ok(literal.map(|literal| match (literal, cast.and_then(|element| element.width)) {
                (Literal::Unsized(_), Some(width)) => wrapped(literal, width),
                _ => literal,
            }))
        }
        [.., ")"] => call(tokens, is_c, negative),
        _ => Ok(None),
    }
}

/// VHDL's `"11" & x"FEC"` and `'0' & x"5DC"`.
fn concatenation(parts: &[&[Token]]) -> Option<Literal> {
    let word = |part: &[Token]| match part {
        [tick, bit, _] if tick.text == "'" => Word::parse(bit.text, 2).ok(),
        [string] if string.text.ends_with('"') => Literal::parse(string.text, false).ok()?.word(),
        _ => None,
    };
    let join = |high: Word, part: &&[Token]| {
        let low = word(part).filter(|low| high.width + low.width < 64)?;
        Some(Word { bits: high.bits << low.width | low.bits, width: high.width + low.width })
    };
    parts.iter().try_fold(Word { bits: 0, width: 0 }, join).map(Literal::Bits)
}

/// `to_signed(-20, 12)`, `np.float64(0.5)`, `16'(5)`, `std::complex<float>(1, 2)`.
fn call(tokens: &[Token], is_c: bool, negative: bool) -> Result<Option<Literal>> {
    let open = tokens.iter().position(|token| token.text == "(");
    let Some(open) = open.filter(|&open| closing(tokens, open) == Some(tokens.len() - 1)) else {
        return Ok(None);
    };
    let (path, arguments) = (&tokens[..open], split(&tokens[open + 1..tokens.len() - 1], ","));
    let is_size_cast = matches!(path, [_, mark] if mark.text == "'");
    if !is_size_cast
        && !path.iter().all(|token| token.is_name() || [".", "::", "<", ">"].contains(&token.text))
    {
        return Ok(None);
    }
    let is = |names: &str| path.iter().any(|token| token.is_one_of(names));
    let Some(first) = signed_value(arguments[0], is_c, negative)? else { return Ok(None) };
    let second = arguments.get(1).and_then(|second| signed_value(second, is_c, false).ok()?);
    let width =
        second.and_then(Literal::whole).filter(|width| (1..=64).contains(width)).map(|width| width as u32);
    Ok(match (first, second) {
        (Literal::Number(real), Some(Literal::Number(imaginary))) if path.iter().any(is_complex_type) => {
            Some(Literal::Number(real + imaginary * if negative { -Complex64::I } else { Complex64::I }))
        }
        _ if path.iter().any(is_complex_type) => (arguments.len() == 1).then_some(first),
        _ if is("to_signed conv_signed conv_std_logic_vector") => {
            Some(width.map_or(first, |width| wrapped(first, width)))
        }
        _ if is("to_unsigned conv_unsigned") => {
            match (first.whole().and_then(|n| u64::try_from(n).ok()), width) {
                (Some(bits), Some(width)) => Some(Literal::Unsigned(Word { bits, width })),
                _ => Some(first),
            }
        }
        _ => (is_size_cast || is(CONVERSIONS)).then_some(first),
    })
}

/// What a signed type of `width` bits makes of a whole number that fills them.
fn wrapped(literal: Literal, width: u32) -> Literal {
    match literal.whole().and_then(|whole| u64::try_from(whole).ok()) {
        Some(bits) if bits.checked_shr(width).unwrap_or(0) == 0 => {
            Literal::real(Word { bits, width }.signed(width) as f64)
        }
        _ => literal,
    }
}

pub(super) fn is_imaginary(token: &Token) -> bool {
    token.is_number() && token.text.ends_with(['i', 'j', 'I', 'J'])
        || ["I", "i", "j", "_Complex_I"].contains(&token.text)
}

/// The indices that a label stands for: `3`, `4'd3`, `0 | 4`, `0, 4` or `1 to 3`. None for `others` and `default`.
pub(super) fn indices(label: &[Token]) -> Option<Vec<i64>> {
    if matches!(label, [word] if word.is("others") || word.is("default")) {
        return Some(Vec::new());
    }
    let whole = |tokens: &[Token]| value(tokens, false).ok()?.whole();
    let mut indices = Vec::new();
    for choice in label.split(|token| matches!(token.text, "|" | ",")) {
        match choice.iter().position(|token| token.is("to") || token.is("downto")) {
            Some(at) => {
                let (first, last) = (whole(&choice[..at])?, whole(&choice[at + 1..])?);
                indices.extend((first.min(last)..=first.max(last)).take(LONGEST_RANGE + 1));
            }
            None => indices.push(whole(choice)?),
        }
        if indices.len() > LONGEST_RANGE {
            return None;
        }
    }
    Some(indices)
}

fn not_plain(tokens: &[Token]) -> Error {
    let spelling = |token: &Token| [if token.spaced { " " } else { "" }, token.text].concat();
    let text: String = tokens.iter().take(20).map(spelling).collect();
    let advice = match tokens.iter().all(|token| token.is_number() || "+-".contains(token.text)) {
        true => "is a comma missing?",
        false => "macros and expressions are not worked out",
    };
    Error::invalid(format!("{} is not a plain number; {advice}", quoted(text.trim())))
}
