//! Whether a statement is about the chosen taps.
//!
//! It is only if every word round it is one that describes a filter. So `LED_SHIFT`, `the input is Q15` and
//! `no longer Q15` are all passed over, with no list of what else a file could speak of.

use std::ops::RangeInclusive;

use super::statement::{Fact, Statement};
use crate::coefficients::candidate::Candidate;
use crate::document::Line;
use crate::text::is_in;

const TAP_WORDS: &str =
    "coef coefs coeff coeffs coefficient coefficients tap taps numerator dcgain kernel weights";
const FILTER_WORDS: &str = "fir filter filt";
const KINDS: &str = "low high band half pass stop lowpass highpass bandpass bandstop halfband lp hp bp lpf hpf bpf \
                     hilbert transformer differentiator";
const OTHER_WORDS: &str = "the an is are be been has have as in of to by with and for all each these this here below \
    following only first its value values table array stored given written expressed converted generated quantised \
    quantized rounded round scale scaled scaling factor multiplied shift gain unity div divide divided divisor norm \
    normalised normalized frac fract fraction fractional bit bits word width length len size num number order format \
    fixed point precision signed two's complement hex hexadecimal decimal binary fi numerictype type iii iv odd even \
    anti negative symmetric symmetry true yes impulse response linear phase window hamming hann blackman kaiser \
    sinc root raised cosine alias decimation decimator interpolation interpolator design designed using from firwin \
    remez scipy matlab fs fc cutoff hz khz mhz db config define const constexpr static constant parameter \
    localparam integer natural short long unsigned logic downto progmem";
/// The words that may end in a number, as in `int16` and `sfix16_En15`.
const TYPE_WORDS: &str = "int uint fix sfix ufix en q sq s u i";
/// The most lines between a comment and the list that it describes.
const MAX_DISTANCE: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Certainty {
    Unrelated,
    /// It may be about the taps, or about anything else.
    Weak,
    /// It names the filter, or is a comment on its list that names nothing else.
    Filter,
    /// It names the taps, or their list.
    Taps,
}

pub(super) struct Subject<'a> {
    name: String,
    /// The names of the file's other filters.
    rivals: String,
    /// Where its list starts; 0 in a file that is not code.
    pub line: usize,
    /// From the filter before it to itself, or to the end if it is the last.
    own_lines: RangeInclusive<usize>,
    first_list: usize,
    lines: &'a [Line],
}

impl<'a> Subject<'a> {
    pub fn new(chosen: &Candidate, all: &[Candidate], lines: &'a [Line]) -> Self {
        let starts = || all.iter().map(|list| list.line);
        let first = starts().filter(|&line| line < chosen.line).max().map_or(0, |line| line + 1);
        let last = if starts().any(|line| line > chosen.line) { chosen.line } else { usize::MAX };
        Self {
            name: chosen.name.split('[').next().unwrap_or_default().to_lowercase(),
            rivals: all.iter().map(|list| list.name.to_lowercase() + " ").collect(),
            line: chosen.line,
            own_lines: first..=last,
            first_list: starts().min().unwrap_or(0),
            lines,
        }
    }

    /// Whether no other filter is nearer to the statement.
    pub fn is_near(&self, statement: &Statement) -> bool {
        self.own_lines.contains(&statement.line)
    }

    pub fn certainty(&self, statement: &Statement) -> Certainty {
        let Statement { text, span, line, .. } = statement;
        let (code, comment) = split_comment(text);
        let is_code = self.line > 0 && span.start < code.len() && is_statement(code);
        let is_disabled =
            !is_code && (comment.contains("define") || comment.contains('=') && comment.ends_with(';'));
        let is_rivals = !is_code && !self.is_near(statement) && *line >= self.first_list;
        let ends = || [", ", ";", ". "].into_iter();
        let start = ends().filter_map(|end| text[..span.start].rfind(end)).max().unwrap_or(0);
        let end =
            ends().filter_map(|end| text[span.end..].find(end)).min().map_or(text.len(), |at| span.end + at);
        let clause = &text[start..end];
        if is_disabled || is_rivals && !self.is_named_in(clause) {
            return Certainty::Unrelated;
        }
        // As in `NUM_TAPS_SHIFT` and `gain: Q8`, these have scales of their own.
        if statement.fact == Fact::Scale && words(clause).any(|word| is_in("num len size order gain", word)) {
            return Certainty::Weak;
        }
        if *line == self.line && !is_code && self.is_plain(comment) {
            return Certainty::Taps;
        }
        let is_switch = is_code && statement.fact == Fact::Antisymmetry;
        let named = self.named_in(clause).or(is_switch.then_some(Certainty::Filter));
        let is_other_code = is_statement(code) && self.line > 0 && *line != self.line;
        match (named.filter(|_| self.is_plain(clause)), self.is_plain(text)) {
            (Some(certainty), _) => certainty,
            (_, false) if is_other_code => Certainty::Unrelated,
            (_, true) if !is_code && (self.named_in(text).is_some() || self.is_beside(*line, code)) => {
                Certainty::Filter
            }
            _ => Certainty::Weak,
        }
    }

    /// Whether a comment is above the list with nothing else declared between them, or on one of its lines.
    fn is_beside(&self, line: usize, code: &str) -> bool {
        let text = |line: usize| self.lines.get(line.wrapping_sub(1)).map(Line::lower).unwrap_or_default();
        let declares_other = |line: usize| {
            let text = text(line);
            let (code, _) = split_comment(&text);
            is_statement(code) && !self.is_plain(code)
        };
        // The line above may be a heading for the comment, or the start of its sentence.
        let above = text(line - 1);
        let runs_on = above.ends_with(':') || matches!(words(&text(line)).next(), Some("is" | "are"));
        let is_placed = line < self.line || !code.contains('=') && !code.is_empty();
        let mut between = line.min(self.line) + 1..line.max(self.line);
        let is_close = is_placed && between.len() <= MAX_DISTANCE && !between.any(declares_other);
        (!runs_on || self.is_plain(&above)) && (self.line == 0 || is_close)
    }

    fn named_in(&self, text: &str) -> Option<Certainty> {
        let starts = |known: &str| words(text).any(|word| word.starts_with(known) && word != "first");
        let has = |list: &str| list.split(' ').any(starts);
        let has_kind = words(text).any(|word| is_in(KINDS, word) && words(&self.name).any(|own| own == word));
        let of_taps = (has(TAP_WORDS) || self.is_named_in(text)).then_some(Certainty::Taps);
        of_taps.or((has(FILTER_WORDS) || has_kind).then_some(Certainty::Filter))
    }

    fn is_named_in(&self, text: &str) -> bool {
        words(&self.name).count() > 0 && words(&self.name).all(|own| words(text).any(|word| word == own))
    }

    /// Whether every word describes this filter. Two may be run together, as in `coefShift`.
    fn is_plain(&self, text: &str) -> bool {
        let is_own = |word: &str| words(&self.name).any(|own| own == word);
        let is_known = |word: &str| {
            [TAP_WORDS, FILTER_WORDS, KINDS, OTHER_WORDS, TYPE_WORDS].iter().any(|list| is_in(list, word))
                || is_own(word)
        };
        words(text).all(|word| {
            let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
            let is_rivals = words(&self.rivals).any(|rival| rival == word)
                && !is_in(TAP_WORDS, word)
                && !is_in(FILTER_WORDS, word);
            let is_pair = |at| {
                word.split_at_checked(at).is_some_and(|(a, b)| is_known(a) && b.len() > 1 && is_known(b))
            };
            is_own(word)
                || stem == self.name
                || is_in(TYPE_WORDS, stem)
                || !is_rivals && (word.len() == 1 || is_known(word) || (2..word.len().min(20)).any(is_pair))
        })
    }
}

/// The words, without the numbers.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '\'')
        .filter(|word| word.starts_with(char::is_alphabetic))
}

fn is_statement(code: &str) -> bool {
    code.contains(['=', ';']) || code.contains("define")
}

/// A line's code and its comment.
fn split_comment(text: &str) -> (&str, &str) {
    let marks = ["//", "/*", "--", "%", "#"].into_iter().filter_map(|mark| text.find(mark));
    let start = marks.filter(|&at| !text[at..].starts_with("#define")).min();
    text.split_at(if text.starts_with(['*', ';']) { 0 } else { start.unwrap_or(text.len()) })
}
