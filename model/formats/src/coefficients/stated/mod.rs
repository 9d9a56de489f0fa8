//! What a file's comments and constants say about its filter: its scale, its length, and whether it is IIR.

mod feedback;

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use regex_lite::Regex;

use super::Line;
use super::candidate::{Candidate, is_symmetric, is_whole, power_of_two, scale_down};
use crate::error::{Error, Notice, Result};
pub(super) use feedback::{check_matlab_headers, check_no_biquads, check_not_sections};

/// Longer lines are data, and later remarks are those of a large program.
const MAX_REMARK_BYTES: usize = 400;
const MAX_REMARKS: usize = 2000;
/// A scale that is only mentioned is believed if it gives the filter a gain in this range.
const LIKELY_GAINS: RangeInclusive<f64> = 1.0 / 64.0..=256.0;

#[derive(Clone, Copy, PartialEq)]
enum Fact {
    Taps,
    Order,
    /// A count or a length that may be of something else.
    Count,
    /// That the file holds half of the taps. It has no number.
    Half,
    /// The scale is two to the power of the number.
    Fraction(Says),
    /// The scale is the number, which may be spelt `0x8000`, `2^15` or `1 << 15`.
    Divisor(Says),
}

/// How surely a scale is that of the coefficients.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Says {
    /// Code that shifts a sum may also change the samples' width, so this is only warned of.
    Code,
    /// A gain or a divisor, which is believed only if it is a large power of two.
    Vague,
    Mention,
    Coefficients,
    /// Of whatever its own line declares.
    OwnLine,
}

/// In lower case. `IS` stands for what may come between a name and its value, `END` for what may follow it, and
/// `SCALE` for a divisor.
const PATTERNS: &[(Fact, &str)] = &[
    (
        Fact::Taps,
        r"(?:(?:\b|_|n|num)taps|\bntap|tap[ _]?(?:num|count)|fi(?:r|lter)[ _]?len(?:gth)?|^\W*length)IS(\d+)END",
    ),
    (Fact::Taps, r"(?:\bn|num|number of)[ _]?coef\w*IS(\d+)END"),
    (Fact::Taps, r"\b(\d+)[ -]taps?\b"),
    (Fact::Order, r"orderIS(\d+)END"),
    (Fact::Count, r"(?:\bn|(?:,|of|fir) length)IS(\d+)END|\b(\d+)[ -](?:coef|point)"),
    (Fact::Half, r"\b(?:(?:first|lower|left|only(?: the)?) half|half of the (?:coef|taps|filter))()"),
    (Fact::Fraction(Says::OwnLine), r"\b[su]fix\d+_en(\d+)"),
    (Fact::Fraction(Says::Coefficients), r"numerator\s*:\s*[su]\d+,\s*(-?\d+)"),
    (Fact::Divisor(Says::Coefficients), r"dc_?gain\w*ISSCALEEND"),
    (
        Fact::Fraction(Says::Coefficients),
        r"(?:coef|tap|num)\w*[ _]?(?:frac\w*(?: bits| length)?|shift)IS(\d+)END",
    ),
    (Fact::Fraction(Says::Mention), r"(?:frac\w*(?: bits| length)?|(?:\b|_)shift(?:_bits)?)IS(\d+)END"),
    (Fact::Fraction(Says::Mention), r"\b(\d+) fraction\w* bits|\b[01]\.(\d\d?) (?:format|fixed)"),
    (Fact::Fraction(Says::Mention), r"\b(?:s?q\d*\.|s\d+,)(\d+)\b|\bq([7-9]|[1-3]\d)\b"),
    // MATLAB's and System Generator's names for a type.
    (
        Fact::Fraction(Says::Mention),
        r"^\W*s?fix_?\d+_(?:en)?(\d+)|\b(?:fi|numerictype)\(.*,\s*\d+,\s*(\d+)\)",
    ),
    (Fact::Divisor(Says::Mention), r"(?:scal\w*|multiplied)(?: factor| by)?ISSCALEEND"),
    (Fact::Divisor(Says::Mention), r"(?:\bcoef\w*|\btaps|round\(\w+)\s*\*\s*\(?SCALEEND"),
    (Fact::Divisor(Says::Vague), r"(?:gain|(?:\b|_)(?:div|norm|unity))\w*(?: factor| by| to)?ISSCALEEND"),
    (Fact::Fraction(Says::Code), r"(?:acc|sum)[^;]*>>[>=]?\s*(\d+)|shift_right\((?:acc|sum)\w*,\s*(\d+)"),
];

fn compile(pattern: &str) -> Regex {
    let pattern = pattern
        .replace("SCALE", r"((?:2\s*(?:\^|\*\*)|1[ul]*\s*<<)\s*\d+|0x[\da-f]+|\d+)(?:\.0*)?[ulf]*")
        .replace("IS", r"(?:\s*:\s*(?:integer|natural|positive)\s*:=\s*|\s*[:=]\s*|\s+(?:is\s+)?)\(?")
        .replace("END", r"\s*(?:\.?$|[;)*/]|--|[,.]\s+[a-z]|,\s*(?:$|[a-z])|\s[a-z(])");
    Regex::new(&pattern).expect("the patterns are valid")
}

fn number_in(text: &str) -> Option<f64> {
    match (text.strip_prefix("0x"), text.rsplit_once(['^', '*', '<'])) {
        (Some(digits), _) => u64::from_str_radix(digits, 16).ok().map(|number| number as f64),
        (_, Some((_, power))) => power.trim().parse().ok().map(f64::exp2),
        _ => text.parse().ok(),
    }
}

/// The short lines that pass a quick `test`, in lower case.
fn remarks(lines: &[Line], test: fn(&str) -> bool) -> impl Iterator<Item = (String, usize)> {
    let short = lines.iter().filter(|line| line.text.len() <= MAX_REMARK_BYTES);
    let lower = short.map(|line| (line.text.to_lowercase(), line.number));
    lower.filter(move |(text, _)| test(text)).take(MAX_REMARKS)
}

struct Statement {
    fact: Fact,
    number: f64,
    line: usize,
}

fn statements(lines: &[Line]) -> Vec<Statement> {
    static FACTS: LazyLock<Vec<(Fact, Regex)>> =
        LazyLock::new(|| PATTERNS.iter().map(|&(fact, text)| (fact, compile(text))).collect());
    static OF_SIGNALS: LazyLock<Regex> = LazyLock::new(|| {
        compile(r"(?:\b|_)(?:in|out)_|input|output|sample|data|acc|product|sum|state|result")
    });
    let mut statements = Vec::new();
    for (text, line) in
        remarks(lines, |text| text.contains(|c: char| c.is_alphabetic() && c > 'f' && c != 'x'))
    {
        for (fact, pattern) in FACTS.iter() {
            let Some(found) = pattern.captures(&text) else { continue };
            let is_mention =
                matches!(fact, Fact::Fraction(Says::Mention) | Fact::Divisor(Says::Mention | Says::Vague));
            if !is_mention || text.contains("coef") || !OF_SIGNALS.is_match(&text) {
                let number = found.iter().skip(1).flatten().find_map(|digits| number_in(digits.as_str()));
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
    let (values, held) = (chosen.values(), chosen.values().len());
    let taps = |statement: &Statement| match statement.fact {
        Fact::Taps | Fact::Count => Some(statement.number as usize),
        Fact::Order => Some((statement.number + 1.0) as usize),
        _ => None,
    };
    let find = |test: &dyn Fn(Fact, usize) -> bool| {
        statements
            .iter()
            .find_map(|one| taps(one).filter(|&taps| test(one.fact, taps)).map(|taps| (taps, one.line)))
    };
    let could_be_half = !is_symmetric(values);
    let is_twice = |taps: usize| could_be_half && taps.div_ceil(2) == held;
    let half = statements.iter().find(|statement| statement.fact == Fact::Half && could_be_half);
    let is_confirmed = half.is_none() && find(&|fact, taps| fact != Fact::Count && taps == held).is_some();
    let advice = |taps| format!("if they are half of a symmetric filter, --mirror {taps} completes it");
    if !is_confirmed && let Some((taps, line)) = find(&|fact, taps| fact != Fact::Count && is_twice(taps)) {
        let cause = format!(
            "this says {taps} taps, but the file holds {held}; {}, and otherwise correct this line",
            advice(taps)
        );
        return Err(Error::invalid(cause).at(line));
    }
    let ends_at_peak = values.last().is_some_and(|last| values.iter().all(|h| h.abs() <= last.abs()));
    let text = if let Some((taps, line)) = find(&|_, taps| ends_at_peak && is_twice(taps)) {
        format!("line {line} may say {taps} taps, but the file holds {held}; {}", advice(taps))
    } else if let Some(Statement { line, .. }) = half {
        format!("line {line} speaks of half a filter; if only half is here, --mirror TAPS completes it")
    } else if !is_confirmed && let Some((taps, line)) = find(&|fact, _| fact == Fact::Taps) {
        format!("line {line} says {taps} taps, but the filter has {held}")
    } else {
        return Ok(());
    };
    chosen.notices.push(Notice::warning(text));
    Ok(())
}

/// Whether the half of a filter that a file leaves out has the opposite sign.
pub(super) fn says_antisymmetric(lines: &[Line]) -> bool {
    static PATTERNS: LazyLock<[Regex; 2]> = LazyLock::new(|| {
        [r"(?:anti|negative|odd)[ _-]?symmetr", r"symmetr\w*IS(?:false|no|0)\b"].map(compile)
    });
    let [says, denies] = &*PATTERNS;
    remarks(lines, |text| text.contains("symmetr"))
        .any(|(text, _)| says.is_match(&text) && !denies.is_match(&text))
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
        let is_likely = LIKELY_GAINS.contains(&(sum / divisor));
        let applies = match says {
            Says::Code => is_likely,
            Says::Vague => is_likely && divisor >= 127.0 && power_of_two(divisor).is_some(),
            Says::Mention => is_likely && (divisor > 9.0 || matches!(fact, Fact::Fraction(_))),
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
    if surest == Says::Code {
        let inferred = spec.quantise().map(|filter| f64::from(filter.shift()).exp2());
        if inferred.is_ok_and(|inferred| scales.iter().all(|scale| scale.1 != inferred)) {
            let shift = divisor.log2();
            chosen.notices.push(Notice::warning(format!(
                "line {line} shifts a sum right by {shift}; if that is the taps' scale, give --shift {shift}"
            )));
        }
        return;
    }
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
