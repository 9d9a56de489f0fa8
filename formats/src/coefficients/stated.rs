//! What a file's comments and constants say about its filter: its scale, its length, and whether it is IIR.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use regex_lite::Regex;

use super::Line;
use super::candidate::{Candidate, iir, is_symmetric, is_whole, scale_down};
use crate::error::{Error, Notice, Result};

/// Longer lines are data, and later remarks are those of a large program.
const MAX_REMARK_BYTES: usize = 400;
const MAX_REMARKS: usize = 2000;
/// A scale that is only mentioned is believed if it gives the filter a gain in this range.
const LIKELY_GAINS: RangeInclusive<f64> = 1.0 / 64.0..=256.0;

#[derive(Clone, Copy, PartialEq)]
enum Fact {
    Taps,
    Order,
    /// That the file holds half of the taps. It has no number.
    Half,
    /// The scale is two to the power of the number.
    Fraction(Says),
    /// The scale is the number.
    Divisor(Says),
}

/// How surely a scale is that of the coefficients.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Says {
    Mention,
    Coefficients,
    /// Of whatever its own line declares.
    OwnLine,
}

/// In lower case. `IS` stands for what may come between a name and its value, and `END` for what may follow it.
const PATTERNS: [(Fact, &str); 14] = [
    (
        Fact::Taps,
        r"(?:(?:\b|_|n|num)taps|\bntap|tap[ _]?(?:num|count)|filter[ _]?len(?:gth)?|^\W*length)IS(\d+)END",
    ),
    (Fact::Taps, r"(?:\bn|num|number of)[ _]?coef\w*IS(\d+)END"),
    (Fact::Taps, r"\b(\d+)[ -]taps?\b"),
    (Fact::Order, r"orderIS(\d+)END"),
    (Fact::Half, r"\b(?:(?:first|lower|left|only(?: the)?) half|half of the (?:coef|taps|filter))()"),
    (Fact::Fraction(Says::OwnLine), r"\b[su]fix\d+_en(\d+)"),
    (Fact::Fraction(Says::Coefficients), r"numerator\s*:\s*[su]\d+,(-?\d+)"),
    (Fact::Divisor(Says::Coefficients), r"dc_?gain\w*IS(\d+)(?:\.0*)?[ulf]*END"),
    (
        Fact::Fraction(Says::Coefficients),
        r"(?:coef|tap|num)\w*[ _]?(?:frac\w*(?: bits| length)?|shift)IS(\d+)END",
    ),
    (Fact::Fraction(Says::Mention), r"(?:frac\w*(?: bits| length)?|(?:\b|_)shift(?:_bits)?)IS(\d+)END"),
    (Fact::Fraction(Says::Mention), r"\b(\d+) fraction\w* bits"),
    (Fact::Fraction(Says::Mention), r"\b(?:s?q\d*\.|s\d+,)(\d+)\b|\bq([7-9]|[1-3]\d)\b"),
    (
        Fact::Fraction(Says::Mention),
        r"(?:scal\w*|multiplied)(?: factor| by)?IS\(?(?:2\s*(?:\^|\*\*)|1\s*<<)\s*(\d+)",
    ),
    (Fact::Divisor(Says::Mention), r"(?:scal\w*|multiplied)(?: factor| by)?IS(\d\d+)(?:\.0*)?END"),
];

fn compile(pattern: &str) -> Regex {
    let pattern = pattern
        .replace("IS", r"(?:\s*:\s*(?:integer|natural|positive)\s*:=\s*|\s*[:=]\s*|\s+)\(?")
        .replace("END", r"\s*(?:$|[;)*/]|--|,\s*(?:$|[a-z])|\s[a-z(])");
    Regex::new(&pattern).expect("the patterns are valid")
}

/// The short lines that have one of `words`, in lower case.
fn remarks<'a>(lines: &'a [Line], words: &'a str) -> impl Iterator<Item = (String, usize)> + 'a {
    let short = lines.iter().filter(|line| line.text.len() <= MAX_REMARK_BYTES);
    let lower = short.map(|line| (line.text.to_lowercase(), line.number));
    lower.filter(|(text, _)| words.split(' ').any(|word| text.contains(word))).take(MAX_REMARKS)
}

struct Statement {
    fact: Fact,
    number: f64,
    line: usize,
}

fn statements(lines: &[Line]) -> Vec<Statement> {
    static FACTS: LazyLock<[(Fact, Regex); 14]> =
        LazyLock::new(|| PATTERNS.map(|(fact, text)| (fact, compile(text))));
    static OF_SIGNALS: LazyLock<Regex> = LazyLock::new(|| {
        compile(r"(?:\b|_)(?:in|out)_|input|output|sample|data|acc|product|sum|state|result")
    });
    let mut statements = Vec::new();
    for (text, line) in
        remarks(lines, "tap len coef order half fix numerator gain frac shift q s8, s1 s2 s3 scal multipl")
    {
        for (fact, pattern) in FACTS.iter() {
            let Some(found) = pattern.captures(&text) else { continue };
            let is_mention = matches!(fact, Fact::Fraction(Says::Mention) | Fact::Divisor(Says::Mention));
            if !is_mention || text.contains("coef") || !OF_SIGNALS.is_match(&text) {
                let number = found.iter().skip(1).flatten().find_map(|digits| digits.as_str().parse().ok());
                statements.push(Statement { fact: *fact, number: number.unwrap_or(0.0), line });
            }
        }
    }
    statements
}

/// `own_lines` are those that describe this filter and no other.
pub(super) fn apply(chosen: &mut Candidate, lines: &[Line], own_lines: RangeInclusive<usize>) -> Result<()> {
    let statements = statements(lines);
    let own: Vec<&Statement> =
        statements.iter().filter(|statement| own_lines.contains(&statement.line)).collect();
    check_length(chosen, &own)?;
    apply_scale(chosen, &statements, &own_lines);
    Ok(())
}

fn check_length(chosen: &mut Candidate, statements: &[&Statement]) -> Result<()> {
    let held = chosen.values().len();
    let taps = |statement: &&Statement| match statement.fact {
        Fact::Taps => Some((statement.number as usize, statement.line, true)),
        Fact::Order => Some(((statement.number + 1.0) as usize, statement.line, false)),
        _ => None,
    };
    let lengths: Vec<_> = statements.iter().filter_map(taps).collect();
    let could_be_half = !is_symmetric(chosen.values());
    let half = statements.iter().find(|statement| statement.fact == Fact::Half && could_be_half);
    let is_confirmed = lengths.iter().any(|&(taps, ..)| taps == held) && half.is_none();
    let text = match (lengths.iter().find(|(taps, ..)| could_be_half && taps.div_ceil(2) == held), half) {
        _ if is_confirmed => return Ok(()),
        (Some(&(taps, line, _)), _) => {
            return Err(Error::invalid(format!(
                "this says {taps} taps, but the file holds {held}; if they are half of a symmetric filter, \
                 --mirror {taps} completes it, and otherwise correct this line"
            ))
            .at(line));
        }
        (None, Some(Statement { line, .. })) => {
            format!("line {line} speaks of half a filter; if only half is here, --mirror TAPS completes it")
        }
        (None, None) => match lengths.iter().find(|(.., is_taps)| *is_taps) {
            Some((taps, line, _)) => format!("line {line} says {taps} taps, but the filter has {held}"),
            None => return Ok(()),
        },
    };
    chosen.notices.push(Notice::warning(text));
    Ok(())
}

fn apply_scale(chosen: &mut Candidate, statements: &[Statement], own_lines: &RangeInclusive<usize>) {
    let Some(spec) = chosen.spec.as_mut().ok().filter(|spec| spec.shift.is_none() && is_whole(spec)) else {
        return;
    };
    let sum: f64 = spec.coefficients.iter().map(|h| h.abs()).sum();
    let scale = |&Statement { fact, number, line }: &Statement| {
        let (says, divisor) = match fact {
            Fact::Fraction(says) => (says, number.exp2()),
            Fact::Divisor(says) => (says, number),
            _ => return None,
        };
        let applies = match says {
            Says::Mention => LIKELY_GAINS.contains(&(sum / divisor)),
            Says::Coefficients => divisor.is_normal(),
            Says::OwnLine => divisor.is_normal() && line == chosen.line,
        };
        applies.then_some((says, divisor, line))
    };
    let mut scales: Vec<_> = statements.iter().filter_map(scale).collect();
    let Some(surest) = scales.iter().map(|&(says, ..)| says).max() else { return };
    scales.retain(|&(says, ..)| says == surest);
    if scales.iter().any(|(.., line)| own_lines.contains(line)) {
        scales.retain(|(.., line)| own_lines.contains(line));
    }
    let (_, divisor, line) = scales[0];
    chosen.notices.push(match scales.iter().find(|other| other.1 != divisor) {
        Some((.., other)) => Notice::warning(format!(
            "lines {line} and {other} state different scales, so neither is used; --shift gives one"
        )),
        None => {
            scale_down(spec, divisor);
            Notice::note(format!("its taps are divided by {divisor}, as line {line} states"))
        }
    });
}

/// MATLAB's exports name the kind of filter in a comment, which their arrays may not show.
pub(super) fn check_matlab_headers(lines: &[Line]) -> Result<()> {
    let headers: Vec<_> = remarks(lines, "discrete-time").collect();
    // One FIR filter among them leaves the choice to the user.
    match headers.first() {
        Some((_, line)) if headers.iter().all(|(text, _)| text.contains("discrete-time iir")) => {
            Err(iir("its header says so").at(*line))
        }
        _ => Ok(()),
    }
}

/// Refuses biquads whose coefficients are named one by one, and an equaliser's list of bands.
pub(super) fn check_no_biquads(lines: &[Line]) -> Result<()> {
    static PATTERNS: LazyLock<[Regex; 3]> = LazyLock::new(|| {
        [
            r"^\s*biquad\s*\d*\s*[,:]?\s*$|^\s*type:\s*biquad|^\s*filter\s*\d*:\s*on\s",
            r#"(?:\b|_)a_?[12]"?(?:IS|\s*,\s*)-?\d*\.\d*[1-9]"#,
            r#"(?:\b|_)b_?[01]"?(?:IS|\s*,\s*)-?[\d.]"#,
        ]
        .map(compile)
    });
    let find = |n: usize| {
        remarks(lines, "biquad filter a1 a2 a_ b0 b1 b_").find(|(text, _)| PATTERNS[n].is_match(text))
    };
    match find(0).or_else(|| find(1).and_then(|feedback| find(2).and(Some(feedback)))) {
        Some((_, line)) => Err(iir("it is made of biquads").at(line)),
        None => Ok(()),
    }
}
