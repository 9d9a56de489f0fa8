//! Xilinx `.coe` files: `radix = 16; coefdata = 7f, ff;`. A semicolon also starts a comment.

use super::check_length;
use crate::coefficients::Input;
use crate::coefficients::candidate::Candidate;
use crate::coefficients::signs::read_words;
use crate::document::Line;
use crate::error::{Result, ensure_at, invalid, quoted, warning};
use crate::text::{Text, is_in, looks_numeric, number_at, strip_comment};
use crate::words::WordType;

// The spellings of each keyword, without underscores or spaces.
const RADIX: &str = "radix memoryinitializationradix coefficientradix";
const DATA: &str = "coefdata coeffdata memdata memoryinitializationvector";
const WIDTH: &str = "coefficientwidth coefwidth coeffwidth width";
const TAPS: &str = "numberoftaps taps";
const SYMMETRY: &str = "symmetry symmetric antisymmetry impulseresponsesymmetry";
const SIGN: &str = "coefficienttype coefficientsign coeftype signedcoef signedcoefficients";
/// That of a memory's words. Beside `coefdata`, it is that of the samples.
const DATA_WIDTH: &str = "datawidth";
/// A keyword with one of these words in it describes a core that the old CORE Generator would build.
const CORE_WORDS: &str = "component name input output data signed type depth address cascade trim roms register \
                          registered pipeline latency channels clock cycles default reload response rate \
                          decimation interpolation packing optimize bus";

struct Statement<'a> {
    key: &'static str,
    line: usize,
    values: Vec<Text<'a>>,
    closed: bool,
}

fn split_key(text: &str) -> Option<(&'static str, &str)> {
    let (name, rest) = text.split_once('=')?;
    let key = [RADIX, DATA, WIDTH, TAPS, SYMMETRY, SIGN, DATA_WIDTH]
        .into_iter()
        .find(|key| is_in(key, &name.trim().replace(['_', ' '], "")));
    let is_core = || !name.trim().contains(' ') && name.trim().split('_').any(|word| is_in(CORE_WORDS, word));
    key.or_else(|| is_core().then_some(CORE_WORDS)).map(|key| (key, rest))
}

pub(super) fn parse(&Input { lines, flags, .. }: &Input) -> Result<Option<Vec<Candidate>>> {
    // Source code may have an array called `coefData`.
    let mut keys = lines.iter().flat_map(|line| line.text.split(';').take(4)).filter_map(split_key);
    if !keys.any(|(key, rest)| [RADIX, DATA].contains(&key) && !rest.contains(['[', '{'])) {
        return Ok(None);
    }
    let statements = statements(lines)?;
    let given = |key| statements.iter().filter(move |statement| statement.key == key);
    let setting = |key, allowed: &str, is_allowed: fn(u32) -> bool| {
        let Some(Statement { line, values, .. }) = given(key).next() else { return Ok(None) };
        if let Some(again) = given(key).nth(1) {
            return Err(invalid!("this was already set on line {line}").at(again.line));
        }
        let number = values.first().and_then(|(text, _)| text.parse().ok()).filter(|_| values.len() == 1);
        let number = number.ok_or_else(|| invalid!("this setting takes one whole number").at(*line))?;
        ensure_at!(*line, is_allowed(number), "{}", allowed.replace('N', &number.to_string()));
        Ok(Some(number))
    };
    let radix =
        setting(RADIX, "the radix is N, but must be 2, 10 or 16", |radix| [2, 10, 16].contains(&radix))?;
    let radix = radix.ok_or_else(|| invalid!("it has no radix; add a line such as `radix = 10;`"))?;
    let is_memory = given(WIDTH).count() == 0 && !lines.iter().any(|line| line.lower().contains("coef"));
    let width_key = if is_memory { DATA_WIDTH } else { WIDTH };
    let width =
        setting(width_key, "the width is N, but must be 1 to 64 bits", |width| (1..=64).contains(&width))?;
    let taps = setting(TAPS, "there cannot be N taps", |taps| taps > 0)?.map(|taps| taps as usize);
    let says = |key, words: &str| {
        given(key).filter_map(|given| given.values.first()).any(|(text, _)| is_in(words, text))
    };
    let is_symmetric = says(SYMMETRY, "true yes 1 symmetric antisymmetric negative negative_symmetric");
    let unsigned = says(SIGN, "unsigned false").then(|| WordType::Unsigned(width.unwrap_or(64)));

    let candidate = |Statement { values, line, closed, .. }: &Statement| {
        let decimals =
            || values.iter().map(|&(text, line)| number_at(text, line)).collect::<Result<Vec<_>>>();
        let mut candidate = match radix {
            10 => Candidate::of(&decimals()?),
            _ => read_words(values, radix, width, flags.taps_format.or(unsigned))?,
        };
        let held = values.len() / if flags.complex { 2 } else { 1 };
        candidate.whole_length = taps.filter(|&taps| is_symmetric && taps > held && taps.div_ceil(2) == held);
        let stated = given(TAPS).flat_map(|given| &given.values).next().copied();
        check_length(stated, flags.mirror.or(candidate.whole_length).unwrap_or(held))?;
        let unclosed = warning!("no semicolon ends the coefficients, so the file may be cut short");
        let candidate = candidate.on_line(*line).noting((!closed).then_some(unclosed));
        Ok(if given(DATA).nth(1).is_some() { candidate } else { Candidate { line: 0, ..candidate } })
    };
    given(DATA).map(candidate).collect::<Result<_>>().map(Some)
}

fn statements(lines: &[Line]) -> Result<Vec<Statement<'_>>> {
    let mut statements: Vec<Statement> = Vec::new();
    for &Line { number: line, ref text } in lines {
        if text.trim_start().starts_with(';') {
            // A semicolon on a line of its own ends the data. Followed by words, it may be only a comment.
            statements.last_mut().into_iter().for_each(|open| open.closed |= text.trim() == ";");
            continue;
        }
        let mut pieces = strip_comment(text).split(';').peekable();
        while let Some(mut piece) = pieces.next() {
            if let Some((key, rest)) = split_key(piece) {
                statements.push(Statement { key, line, values: Vec::new(), closed: false });
                piece = rest;
            } else if let Some((name, _)) = piece.split_once('=') {
                let known = "radix, coefficient_width or coefdata";
                return Err(
                    invalid!("{} is not a .coe keyword; expected {known}", quoted(name.trim())).at(line)
                );
            }
            let has_gap = piece.replace([' ', '\t'], "").contains(",,");
            ensure_at!(line, !has_gap, "a value is missing between two commas");
            let rest = pieces.peek().map(|rest| rest.trim());
            if let Some(open) = statements.last_mut().filter(|statement| !statement.closed) {
                open.values.extend(values(piece).map(|value| (value, line)));
                open.closed = rest.is_some_and(|rest| rest.is_empty() || !piece.trim_end().ends_with(','));
            } else if let Some(value) = values(piece).next() {
                return Err(invalid!("{} is outside `coefdata = ...;`", quoted(value)).at(line));
            }
            if let Some(comment) = rest.filter(|rest| split_key(rest).is_none()) {
                let is_data = !comment.is_empty() && values(comment).all(looks_numeric);
                ensure_at!(line, !is_data, "{} follows a semicolon, which ends the data", quoted(comment));
                break;
            }
        }
    }
    Ok(statements)
}

fn values(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ' ', '\t']).filter(|value| !value.is_empty())
}
