//! One value: a literal, or a constant expression with any casts and conversions round it.

use num_complex::Complex64;

use super::tokens::{Token, closing, outside_brackets, split};
use crate::coefficients::literal::Literal;
use crate::coefficients::signs::Element;
use crate::error::{Locate, Result, ensure, invalid, quoted};
use crate::text::regex;
use crate::words::Word;

pub(super) const LONGEST_VALUE: usize = 64;
/// The most indices that one label may stand for, so that a small file cannot spell a huge list.
const LONGEST_RANGE: usize = 256;
/// From the loosest binding to the tightest.
const OPERATORS: [&[&str]; 5] = [&["&"], &["<", ">", "<=", ">="], &["<<", ">>"], &["+", "-"], &["*", "/"]];
/// Functions that give their first argument another type, and leave its value as it is.
const CONVERSIONS: &str = "signed $signed unsigned std_logic_vector std_ulogic_vector to_stdlogicvector to_slv \
                           to_integer conv_integer resize sxt to_sfixed to_ufixed int64 static_cast";
const FLOATS: &str = "real float double single float32 float64 float32_t float64_t";

/// `is_c` is whether C's rules hold: a leading zero is octal, and integers divide as integers.
pub(super) fn value(tokens: &[Token], is_c: bool) -> Result<Literal> {
    let Some(first) = tokens.first() else { return Err(invalid!("a value is missing")) };
    let value = if tokens.len() > LONGEST_VALUE { Ok(None) } else { evaluate(tokens, is_c) };
    let cause = "is not a plain number; only arithmetic, casts and the file's own macros are worked out";
    let not_plain = || invalid!("{} {cause}", spelling(tokens));
    value.and_then(|value| Ok(value.ok_or_else(not_plain)?.literal)).at(first.line)
}

pub(super) fn spelling(tokens: &[Token]) -> String {
    let spelling = |token: &Token| [if token.spaced { " " } else { "" }, token.text].concat();
    quoted(tokens.iter().take(20).map(spelling).collect::<String>().trim())
}

#[derive(Clone, Copy)]
struct Value {
    literal: Literal,
    is_float: bool,
}

impl Value {
    fn of(number: impl Into<Complex64>, is_float: bool) -> Option<Self> {
        let number: Complex64 = number.into();
        number.is_finite().then_some(Self { literal: Literal::Number(number), is_float })
    }

    /// Bits whose sign is in doubt take no part in arithmetic.
    fn number(self) -> Option<Complex64> {
        match self.literal {
            Literal::Number(number) => Some(number),
            Literal::Bits(word) if word.signed(word.width) < 0 => None,
            literal => literal.word().map(|word| (word.bits as f64).into()),
        }
    }

    fn rounded(self, round: fn(f64) -> f64, is_float: bool) -> Option<Self> {
        Self::of(round(self.number().filter(|number| number.im == 0.0)?.re), is_float)
    }

    /// What a signed type of `width` bits makes of a whole number that fills them.
    fn wrapped(self, width: Option<u32>) -> Option<Self> {
        match self.literal.whole().and_then(|whole| u64::try_from(whole).ok()).zip(width) {
            Some((bits, width)) if bits.checked_shr(width).unwrap_or(0) == 0 => {
                Self::of(Word { bits, width }.signed(width) as f64, false)
            }
            _ => Some(self),
        }
    }

    /// A type that is not known here is taken to leave the value as it is.
    fn cast(self, type_name: &[Token]) -> Option<Self> {
        match (type_name.iter().find_map(|word| element_named(word.text)), self.literal) {
            (Some(element), Literal::Unsized(_)) => {
                self.wrapped(element.width.filter(|_| element.signed == Some(true)))
            }
            (Some(_), Literal::Number(_)) => self.rounded(f64::trunc, false),
            _ => {
                let is_float = self.is_float || type_name.iter().any(|word| word.is_one_of(FLOATS));
                Some(Self { is_float, ..self })
            }
        }
    }
}

/// `None` if the tokens are no constant.
fn evaluate(tokens: &[Token], is_c: bool) -> Result<Option<Value>> {
    let texts: Vec<&str> = tokens.iter().map(|token| token.text).collect();
    let operand = |tokens: &[Token]| evaluate(tokens, is_c);
    let is_binary = |at: usize| {
        let ends_cast = at > 2
            && texts[at - 1] == ")"
            && is_cast(&tokens[texts[..at].iter().rposition(|text| *text == "(").unwrap_or(0)..at])
            && texts
                .get(at.wrapping_sub(4))
                .is_none_or(|before| !before.starts_with(char::is_alphabetic) || is_c);
        at > 0
            && !ends_cast
            && (tokens[at - 1].is_number() || tokens[at - 1].is_name() || matches!(texts[at - 1], ")" | "'"))
    };
    let find = |operators: &[&str]| {
        outside_brackets(tokens).filter(|&at| operators.contains(&texts[at]) && is_binary(at)).last()
    };
    let binary = |at: usize| {
        let operands = operand(&tokens[..at])?.zip(operand(&tokens[at + 1..])?);
        Ok(operands.and_then(|(left, right)| combine(left, texts[at], right, is_c)))
    };
    if let (Some(ask), Some(otherwise)) = (find(&["?"]), find(&[":"]))
        && ask < otherwise
    {
        let Some(condition) = operand(&tokens[..ask])? else { return Ok(None) };
        let (yes, no) = (&tokens[ask + 1..otherwise], &tokens[otherwise + 1..]);
        return operand(if condition.literal.is_zero() { no } else { yes });
    }
    // Angle brackets also hold the type in `static_cast<int>(x)`.
    let is_template = texts.windows(2).any(|pair| pair[0].starts_with(char::is_alphabetic) && pair[1] == "<");
    if let Some(at) = OPERATORS.into_iter().filter(|level| !is_template || level[0] != "<").find_map(find) {
        return binary(at);
    }
    let literal = |text: &str, negative: bool| {
        let is_octal = is_c && text.starts_with('0') && text.parse::<u64>().is_ok_and(|n| n > 7);
        ensure!(!is_octal, "{} is octal in C; remove the leading zero", quoted(text));
        let is_float = text.contains(['.', 'e', 'E']) && !text.contains(['x', 'X', '\'']);
        Ok(Some(Value { literal: Literal::parse(text, negative)?, is_float }))
    };
    let close = closing(tokens, 0).filter(|_| texts[0] == "(");
    let cast =
        |value: &[Token], type_name: &[Token]| Ok(operand(value)?.and_then(|value| value.cast(type_name)));
    match texts[..] {
        // VHDL's and SystemVerilog's words of all zeros.
        ["(", _, "=>", "'", "0", "'", ")"] | ["'", "0"] => Ok(Value::of(0.0, false)),
        ["'", bit @ ("0" | "1"), "'"] => literal(&format!("\"{bit}\""), false),
        ["I" | "i" | "j" | "_Complex_I"] => Ok(Value::of(Complex64::I, true)),
        [text] | ["+", text] => literal(text, false),
        ["-", text] if tokens[1].is_number() => literal(text, true),
        ["+", ..] => operand(&tokens[1..]),
        ["-", ..] => Ok(operand(&tokens[1..])?.and_then(|value| Value::of(-value.number()?, value.is_float))),
        [.., "as", _] => cast(&tokens[..tokens.len() - 2], &tokens[tokens.len() - 1..]),
        _ => match (find(if is_c { &["**"] } else { &["**", "^"] }), close) {
            (Some(at), _) => binary(at),
            (_, Some(close)) if close == tokens.len() - 1 => operand(&tokens[1..close]),
            (_, Some(close)) if is_cast(&tokens[..=close]) => cast(&tokens[close + 1..], &tokens[1..close]),
            _ => call(tokens, is_c),
        },
    }
}

fn is_cast(bracketed: &[Token]) -> bool {
    matches!(bracketed, [_, words @ .., _] if !words.is_empty() && words.iter().all(|word| word.is_name() && !is_imaginary(word)))
}

fn combine(left: Value, operator: &str, right: Value, is_c: bool) -> Option<Value> {
    if operator == "&" {
        // VHDL's `"11" & x"FEC"`.
        let (Literal::Bits(high), Literal::Bits(low)) = (left.literal, right.literal) else { return None };
        let width = Some(high.width + low.width).filter(|&width| width < 64 && !is_c)?;
        let word = Word { bits: high.bits << low.width | low.bits, width };
        return Some(Value { literal: Literal::Bits(word), ..left });
    }
    let (a, b, is_float) = (left.number()?, right.number()?, left.is_float || right.is_float);
    let result = match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        _ if b.im != 0.0 => return None,
        "/" if is_float || !is_c => a / b.re,
        _ if a.im != 0.0 => return None,
        // `1/4` is 0 in C, which nobody means.
        "/" => Some((a.re / b.re).trunc()).filter(|&quotient| quotient != 0.0 || a.re == 0.0)?.into(),
        "<" | "<=" => f64::from(a.re < b.re || a == b && operator == "<=").into(),
        ">" | ">=" => f64::from(a.re > b.re || a == b && operator == ">=").into(),
        "<<" => (a.re * b.re.exp2()).into(),
        ">>" => (a.re / b.re.exp2()).floor().into(),
        _ => a.re.powf(b.re).into(),
    };
    Value::of(result, is_float)
}

/// `to_signed(-20, 12)`, `np.float64(0.5)`, `16'(5)`, `std::complex<float>(1, 2)`, `round(0.3 * 32767)`.
fn call(tokens: &[Token], is_c: bool) -> Result<Option<Value>> {
    let open = tokens.iter().position(|token| token.text == "(");
    let Some(open) = open.filter(|&open| closing(tokens, open) == Some(tokens.len() - 1)) else {
        return Ok(None);
    };
    let (path, arguments) = (&tokens[..open], split(&tokens[open + 1..tokens.len() - 1], ","));
    let is_size_cast = matches!(path, [_, mark] if mark.text == "'");
    let is_path = path.iter().all(|token| token.is_name() || [".", "::", "<", ">"].contains(&token.text));
    let Some(first) = evaluate(arguments[0], is_c)?.filter(|_| is_size_cast || is_path) else {
        return Ok(None);
    };
    let second = arguments.get(1).and_then(|second| evaluate(second, is_c).ok()?);
    let width = second.and_then(|width| u32::try_from(width.literal.whole()?).ok());
    let width = width.filter(|width| (1..=64).contains(width));
    let bits = first.literal.whole().and_then(|whole| u64::try_from(whole).ok());
    let unsigned = bits.zip(width).map(|(bits, width)| Literal::Unsigned(Word { bits, width }));
    let is = |names: &str| path.iter().any(|token| token.is_one_of(names));
    let (is_alone, is_whole) = (arguments.len() == 1, first.literal.whole().is_some());
    // Python rounds a half to even, and the others away from zero.
    let is_tie = !is_c && first.number().is_some_and(|number| number.re.fract().abs() == 0.5);
    Ok(match second.and_then(Value::number).zip(first.number()) {
        Some((imaginary, real)) if path.iter().any(is_complex_type) => {
            Value::of(real + imaginary * Complex64::I, true)
        }
        _ if path.iter().any(is_complex_type) => is_alone.then_some(first),
        _ if is("to_signed conv_signed conv_std_logic_vector") => first.wrapped(width).filter(|_| is_whole),
        _ if is("to_unsigned conv_unsigned") => {
            is_whole.then_some(Value { literal: unsigned.unwrap_or(first.literal), ..first })
        }
        _ if is("round roundf lround lroundf integer") && is_alone && !is_tie => {
            first.rounded(f64::round, !is("lround lroundf"))
        }
        _ if is("floor floorf") => first.rounded(f64::floor, true),
        _ if is("int $rtoi trunc fix") && !is_size_cast => first.rounded(f64::trunc, is("trunc")),
        _ if is_c && !is_size_cast && is("static_cast") || is(FLOATS) => first.cast(path),
        _ => (is_size_cast || is(CONVERSIONS) || is_whole && is("int16 int32 int16_t int32_t short"))
            .then_some(first),
    })
}

pub(super) fn is_imaginary(token: &Token) -> bool {
    token.is_number() && token.text.ends_with(['i', 'j', 'I', 'J'])
        || ["I", "i", "j", "_Complex_I"].contains(&token.text)
}

/// The indices that a label stands for: `3`, `4'd3`, `0 | 4`, `0, 4` or `1 to 3`. None for `others` and `default`.
pub(super) fn indices(label: &[Token]) -> Option<Vec<i64>> {
    if matches!(label, [word] if word.is_one_of("others default")) {
        return Some(Vec::new());
    }
    let mut indices = Vec::new();
    for choice in label.split(|token| matches!(token.text, "|" | ",")) {
        let mut ends =
            choice.splitn(2, |token| token.is_one_of("to downto")).map(|end| value(end, false).ok()?.whole());
        let first = ends.next()??;
        let last = ends.next().unwrap_or(Some(first))?;
        indices.extend((first.min(last)..=first.max(last)).take(LONGEST_RANGE + 1 - indices.len()));
    }
    (indices.len() <= LONGEST_RANGE).then_some(indices)
}

/// The integer types of C, Rust and the DSP libraries.
pub(super) fn element_named(name: &str) -> Option<Element> {
    let name = name.to_lowercase();
    let name = name.trim_start_matches('_').trim_end_matches("_t");
    let (width, fraction_bits) = match name {
        "q7" => (8, Some(7)),
        "q15" | "fract16" | "fractional" => (16, Some(15)),
        "q31" | "fract32" => (32, Some(31)),
        "int8" | "uint8" | "i8" | "s8" | "u8" | "char" => (8, None),
        "int16" | "uint16" | "i16" | "s16" | "u16" | "short" | "shortint" | "unsigned" => (16, None),
        "int32" | "uint32" | "i32" | "s32" | "u32" => (32, None),
        "int" | "long" | "int64" => return Some(Element { truncates: true, ..Element::default() }),
        _ => return None,
    };
    Some(Element { width: Some(width), signed: Some(!name.starts_with('u')), fraction_bits, truncates: true })
}

/// `COMP`, `gr_complex`, `creal64_T`, `CMPLXF` and their like.
pub(super) fn is_complex_type(token: &Token) -> bool {
    regex!(r"(?i:complex|cm?plx|cpx|^c(?:real|int|float|f32|f64))|^COMP$").is_match(token.text)
}
