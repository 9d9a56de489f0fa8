//! The values between a list's brackets.

use std::collections::BTreeMap;

use super::definitions::Definitions;
use super::tokens::{Token, closing, outside_brackets, split};
use super::value::{indices, is_imaginary, spelling, value};
use crate::coefficients::literal::{Literal, in_order};
use crate::document::check_numbers;
use crate::error::{Result, ensure_at, invalid};

/// A computed fraction as large as this is meant to become an integer.
const SMALLEST_SCALED_TAP: f64 = 64.0;

/// Values, each with its line.
pub(super) struct Row {
    pub literals: Vec<(Literal, usize)>,
    /// Whether each came with its index, so that the order of the array's range does not matter.
    pub is_indexed: bool,
}

/// What the values of a list are read with.
pub(super) struct Context<'d, 'a> {
    pub bracket: &'a str,
    pub definitions: &'d Definitions<'d, 'a>,
    /// Whether the values go into one of C's integer types, which drops fractions.
    pub truncates: bool,
}

impl<'a> Context<'_, 'a> {
    /// The rows inside a list's brackets. A flat list has one.
    pub fn rows(&self, inner: &[Token<'a>]) -> Result<Vec<Row>> {
        if let Some(cut) = inner.windows(2).find(|pair| pair[0].text == "..." && pair[1].line == pair[0].line)
        {
            return Err(invalid!("values are left out at `...`; print or save them all").at(cut[0].line));
        }
        // SystemVerilog puts a tick before each inner list.
        let is_tick =
            |at: usize| inner[at].text == "'" && inner.get(at + 1).is_some_and(|next| next.text == "{");
        let kept = (0..inner.len()).filter(|&at| inner[at].text != "..." && !is_tick(at));
        let inner: Vec<Token> = kept.map(|at| inner[at]).collect();
        let first_list = closing(&inner, 0).filter(|_| inner[0].text == self.bracket);
        if !first_list.is_some_and(|end| self.bracket != "(" || split(&inner[1..end], ",").len() > 1) {
            let rows = if self.bracket == "[" { split(&inner, ";") } else { vec![&inner[..]] };
            return rows.iter().filter(|row| !row.is_empty()).map(|row| self.row(row)).collect();
        }
        let mut marks = outside_brackets(&inner).filter(|&at| inner[at].text != ",");
        let mut rows = Vec::new();
        while let Some(open) = marks.next() {
            let close = marks.next().filter(|_| inner[open].text == self.bracket);
            let close = close
                .ok_or_else(|| invalid!("this list has both lists and single values").at(inner[open].line))?;
            rows.push(self.row(&inner[open + 1..close])?);
        }
        Ok(rows)
    }

    fn row(&self, tokens: &[Token<'a>]) -> Result<Row> {
        let tokens =
            tokens.split_last().filter(|(last, _)| last.text == ",").map_or(tokens, |(_, rest)| rest);
        let (mut literals, mut indexed, mut filler) = (Vec::new(), BTreeMap::new(), None);
        let mut line = tokens.first().map_or(0, |token| token.line);
        for item in split(tokens, ",").into_iter().filter(|_| !tokens.is_empty()) {
            ensure_at!(line, !item.is_empty(), "a value is missing between two commas");
            line = item[0].line;
            let Some((places, tokens)) = self.labelled(item) else {
                for tokens in self.spaced_values(item) {
                    literals.push((self.value(tokens)?, tokens[0].line));
                }
                continue;
            };
            let literal = self.value(tokens)?;
            // A C array is zero wherever it is not given.
            let zero = (item[0].text == "[").then(|| Literal::real(0.0));
            filler = if places.is_empty() { Some(literal) } else { filler.or(zero) };
            indexed.extend(places.into_iter().map(|index| (index, (literal, line))));
            check_numbers(indexed.len() as u64)?;
        }
        let is_indexed = !indexed.is_empty();
        let is_certain = filler.is_none_or(Literal::is_zero) && (!is_indexed || literals.is_empty());
        let advice = "write out each value";
        ensure_at!(line, is_certain, "the length or the order of this list is not certain; {advice}");
        Ok(Row { literals: if is_indexed { in_order(indexed, filler)? } else { literals }, is_indexed })
    }

    pub fn value(&self, tokens: &[Token<'a>]) -> Result<Literal> {
        let is_c = self.bracket == "{";
        if matches!(tokens, [last] | [_, last] if last.is_number()) || tokens.is_empty() {
            return value(tokens, is_c);
        }
        let line = tokens[0].line;
        let has_gap = outside_brackets(tokens)
            .any(|at| at > 0 && !"*/+-".contains(tokens[at - 1].text) && starts_signed(tokens, at));
        ensure_at!(line, !has_gap, "{} is not a plain number; is a comma missing?", spelling(tokens));
        let expanded = self.definitions.expand(tokens);
        let has = |operators: &[&str]| expanded.iter().any(|token| operators.contains(&token.text));
        let literal = value(&expanded, is_c)?;
        let Literal::Number(number) = literal else { return Ok(literal) };
        if self.truncates && has(&["*", "/"]) && number.im == 0.0 {
            return Ok(Literal::real(number.re.trunc()));
        }
        let needs_rounding =
            has(&["*"]) && number.re.fract() != 0.0 && number.re.abs() >= SMALLEST_SCALED_TAP;
        let doubt = "is not whole, and nothing says how it is rounded; cast it to int";
        ensure_at!(line, !needs_rounding, "{} {doubt}", spelling(tokens));
        Ok(literal)
    }

    /// The indices and the value of VHDL's `3 => v`, SystemVerilog's `3: v` or C's `[3] = v`.
    fn labelled<'t>(&self, item: &'t [Token<'a>]) -> Option<(Vec<i64>, &'t [Token<'a>])> {
        let at = outside_brackets(item)
            .find(|&at| self.bracket != "[" && matches!(item[at].text, "=>" | ":" | "="))?;
        let label = match &item[..at] {
            [open, index @ .., _] if open.text == "[" => index,
            label => label,
        };
        Some((indices(label)?, &item[at + 1..]))
    }

    /// MATLAB and NumPy's printing part values by spaces.
    fn spaced_values<'t>(&self, item: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
        let starts_value = |at: usize| item[at].is_number() && item[at].spaced || starts_signed(item, at);
        let breaks =
            (1..item.len()).filter(|&at| self.bracket == "[" && item[at - 1].is_number() && starts_value(at));
        let mut start = 0;
        breaks.chain([item.len()]).map(|end| &item[std::mem::replace(&mut start, end)..end]).collect()
    }
}

/// Whether a sign starts another value: it does in `1 -2` and on a new line, but not in `1 - 2` or `1 -2j`.
fn starts_signed(tokens: &[Token], at: usize) -> bool {
    let (before, sign) = (&tokens[at - 1], &tokens[at]);
    let is_start = |next: &Token| {
        (!next.spaced || before.line != sign.line) && (!is_imaginary(next) || is_imaginary(before))
    };
    let follows_cast = before.text == ")" && at > 1 && tokens[at - 2].is_name();
    matches!(sign.text, "-" | "+")
        && sign.spaced
        && !follows_cast
        && tokens.get(at + 1).is_some_and(is_start)
        && tokens.get(at + 3).is_none_or(|unit| !is_imaginary(unit))
}
