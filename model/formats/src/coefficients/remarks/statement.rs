//! The phrases in which people state facts about a filter.

use std::ops::Range;
use std::sync::LazyLock;

use regex_lite::Regex;

use crate::document::Line;

/// Longer lines are data, and later remarks are those of a large program.
const MAX_REMARK_BYTES: usize = 400;
const MAX_REMARKS: usize = 2000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fact {
    Taps,
    /// Its number is still a count of taps.
    Order,
    /// A count or a length that may be of something else.
    Count,
    /// That the file holds half of the taps.
    Half,
    /// Its number is 1 if it is affirmed, 0 if it is denied, and between them if it is in doubt.
    Antisymmetry,
    /// Its number divides the taps.
    Scale,
    /// A gain or a divisor, which is a scale only if it is a large power of two.
    Gain,
    /// Code that shifts a sum to the right.
    SumShift,
    Decimation,
    Interpolation,
}

pub(super) struct Statement {
    pub fact: Fact,
    pub number: f64,
    pub line: usize,
    /// The line in lower case, and where the phrase is in it.
    pub text: String,
    pub span: Range<usize>,
}

/// From the number in a phrase, or 1 if it has none, to that of the statement.
type Conversion = fn(f64) -> f64;
const AS_IS: Conversion = |number| number;
const PLUS_ONE: Conversion = |number| number + 1.0;
const POWER: Conversion = f64::exp2;

/// In lower case. `IS` stands for what may come between a name and its value, `END` for what may follow it, and
/// `SCALE` for a number that may be spelt `0x8000`, `2^15` or `1 << 15`. Each fact takes a line's first phrase.
const PHRASES: &[(Fact, Conversion, &str)] = &[
    (Fact::Taps, AS_IS, r"(?:(?:\b|_|n|num)taps|\bntap|tap[ _]?(?:num|count)|^\W*length)IS(\d+)END"),
    (Fact::Taps, AS_IS, r"(?:(?:\bn|num|number of)[ _]?coef\w*|fi(?:r|lter)[ _]?len(?:gth)?)IS(\d+)END"),
    (Fact::Taps, AS_IS, r"\b(\d+)[ -]taps?\b"),
    (Fact::Order, PLUS_ONE, r"(?:\b|fi(?:r|lter)_?)orderIS(\d+)END"),
    (Fact::Count, AS_IS, r"(?:\bn|(?:,|of|fir) length)IS(\d+)END|\b(\d+)[ -](?:coef|point)"),
    // A pre-adder sums the newest and the oldest sample.
    (Fact::Count, PLUS_ONE, r"[a-z_][\[(]?0[\])]?\s*\+\s*[a-z_]+[\[(]?(\d+)|orderIS(\d+)END"),
    (Fact::Half, AS_IS, r"\b(?:first|lower|left|only(?: the| one)?) half"),
    (Fact::Half, AS_IS, r"half (?:of )?the (?:coef|taps|filter)"),
    (Fact::Half, AS_IS, r"symmetr.*\bhalf(?:$|[^\w-])|\bhalf [^b].*symmetr"),
    (Fact::Antisymmetry, |_| 0.0, r"\b(?:not?|non|never)\W+(?:an )?ANTI|ANTI\W+(?:false|no|(?:1'b)?0)\b"),
    (Fact::Antisymmetry, |_| 0.5, r"odd[ _-]?symmetr|\bsymmetric.*ANTI|ANTI.*\bsymmetric"),
    (Fact::Antisymmetry, AS_IS, r"ANTI"),
    (Fact::Scale, POWER, r"\b[su]?fix_?\d+_(?:en)?(\d+)|numerator\s*:\s*[su]\d+,\s*(-?\d+)"),
    (Fact::Scale, POWER, r"(?:frac\w*(?: bits| length)?|shift(?:_bits)?)IS(\d+)END"),
    (Fact::Scale, POWER, r"\b(\d+) fraction\w* bits|\b[01]\.(\d\d?) (?:format|fixed)"),
    (Fact::Scale, POWER, r"\b(?:s?q\d*\.|s\d+,)(\d+)\b|\bq([7-9]|[1-3]\d)\b"),
    (Fact::Scale, POWER, r"\b(?:fi|numerictype)\(.*,\s*\d+,\s*(\d+)\)"),
    (Fact::Scale, AS_IS, r"(?:(?:\b|_)dcgain\w*|scal\w*|multiplied)(?: factor| by)?ISSCALEEND"),
    (Fact::Scale, AS_IS, r"(?:\bcoef\w*|\btaps|round\(\w+)\s*\*\s*\(?SCALEEND"),
    (Fact::Gain, AS_IS, r"(?:gain|(?:\b|_)(?:div|norm|unity))\w*(?: factor| by| to)?ISSCALEEND"),
    (Fact::SumShift, POWER, r"(?:acc|sum)[^;]*>>[>=]?\s*(\d+)|shift_right\((?:acc|sum)\w*,\s*(\d+)"),
    (Fact::Decimation, AS_IS, r"(?:decim(?:at\w*|_\w+|\b)|down[ _-]?sampl\w*|dec_(?:fac|rat)\w*)BY"),
    (Fact::Decimation, AS_IS, r"\b(\d+)(?:x|:1|[ -]fold) (?:decimat|down-?sampl)"),
    (Fact::Interpolation, AS_IS, r"(?:interp\w*|up[ _-]?sampl\w*)BY"),
    (Fact::Interpolation, AS_IS, r"\b(\d+)(?:x|[ -]fold) (?:interpolat|up-?sampl)"),
];

/// What each word in capitals stands for. One may use those below it.
const SHORTHAND: [(&str, &str); 5] = [
    ("ANTI", r"(?:anti|negative)[ _-]?symmetr\w*"),
    ("BY", r"(?:[ -](?:filter|factor|rate|ratio|by|of|a|[mlr]\b))*(?:IS|-|,)(\d+)(?:$|[^\d.]|\.\D|\.$)"),
    ("SCALE", r"((?:2\s*(?:\^|\*\*)|1[ul]*\s*<<)\s*\d+|0x[\da-f]+|\d+)(?:\.0*)?[ulf]*"),
    ("IS", r"(?:\s*:\s*(?:integer|natural|positive)\s*:=\s*|\s*[:=]\s*|\s+(?:is\s+)?)\(?"),
    ("END", r"\s*(?:\.?$|[;)*/]|--|[,.]\s+[a-z]|,\s*(?:$|[a-z])|\s[a-z(])"),
];

pub fn expand(pattern: &str) -> String {
    SHORTHAND.iter().fold(pattern.to_owned(), |pattern, (word, meaning)| pattern.replace(word, meaning))
}

/// The short lines that pass a quick `test`, in lower case.
pub fn short_lines(lines: &[Line], test: fn(&str) -> bool) -> impl Iterator<Item = (String, usize)> {
    let short = lines.iter().filter(|line| line.text.len() <= MAX_REMARK_BYTES);
    short.map(|line| (line.lower(), line.number)).filter(move |(text, _)| test(text)).take(MAX_REMARKS)
}

pub(super) fn all_in(lines: &[Line]) -> Vec<Statement> {
    static COMPILED: LazyLock<Vec<Regex>> = LazyLock::new(|| {
        PHRASES.iter().map(|(.., text)| Regex::new(&expand(text)).expect("the patterns are valid")).collect()
    });
    let has_words = |text: &str| text.contains(|c: char| c.is_alphabetic() && c > 'f' && c != 'x');
    let mut statements: Vec<Statement> = Vec::new();
    for (text, line) in short_lines(lines, has_words) {
        let text = text.replace("dc_gain", "dcgain");
        for (&(fact, convert, _), pattern) in PHRASES.iter().zip(&*COMPILED) {
            let is_said = statements.last().is_some_and(|last| (last.fact, last.line) == (fact, line));
            let Some(found) = pattern.captures(&text).filter(|_| !is_said) else { continue };
            let (all, digits) = (found.get(0), found.iter().skip(1).flatten().next());
            let span = all.map_or(0..0, |all| all.start()..digits.unwrap_or(all).end());
            let Some(number) = digits.map_or(Some(1.0), |digits| number_in(digits.as_str())) else {
                continue;
            };
            statements.push(Statement { fact, number: convert(number), line, text: text.clone(), span });
        }
    }
    statements
}

fn number_in(text: &str) -> Option<f64> {
    match (text.strip_prefix("0x"), text.rsplit_once(['^', '*', '<'])) {
        (Some(digits), _) => u64::from_str_radix(digits, 16).ok().map(|number| number as f64),
        (_, Some((_, power))) => power.trim().parse().ok().map(f64::exp2),
        _ => text.parse().ok(),
    }
}
