//! The values between a list's brackets.

use std::collections::BTreeMap;

use super::tokens::{Token, closing, outside_brackets, split};
use super::value::{indices, is_imaginary, value};
use crate::coefficients::check_numbers;
use crate::coefficients::literal::{Literal, in_order};
use crate::error::{Error, Result};

/// Values, each with its line.
pub(super) struct Row {
    pub literals: Vec<(Literal, usize)>,
    /// Whether each came with its index, so that the order of the array's range does not matter.
    pub is_indexed: bool,
}

/// The rows of a list, brackets included. A flat list has one.
pub(super) fn rows(list: &[Token]) -> Result<Vec<Row>> {
    let bracket = list[0].text;
    let inner = &list[1..list.len() - 1];
    if let Some(cut) = inner.windows(2).find(|pair| pair[0].text == "..." && pair[1].line == pair[0].line) {
        return Err(Error::invalid("values are left out at `...`; print or save them all").at(cut[0].line));
    }
    // SystemVerilog puts a tick before each inner list.
    let is_tick = |at: usize| inner[at].text == "'" && inner.get(at + 1).is_some_and(|next| next.text == "{");
    let inner: Vec<Token> =
        (0..inner.len()).filter(|&at| inner[at].text != "..." && !is_tick(at)).map(|at| inner[at]).collect();
    let first_list = inner.first().filter(|token| token.text == bracket).and_then(|_| closing(&inner, 0));
    let is_nested = first_list.is_some_and(|end| bracket != "(" || split(&inner[1..end], ",").len() > 1);
    if !is_nested {
        let rows = if bracket == "[" { split(&inner, ";") } else { vec![&inner[..]] };
        return rows
            .into_iter()
            .filter(|tokens| !tokens.is_empty())
            .map(|tokens| row(tokens, bracket))
            .collect();
    }
    let mut rows = Vec::new();
    let mut rest = &inner[..];
    while let Some(first) = rest.first() {
        let end = match closing(rest, 0) {
            Some(end) if first.text == bracket => {
                rows.push(row(&rest[1..end], bracket)?);
                end
            }
            _ if first.text == "," => 0,
            _ => return Err(Error::invalid("this list has both lists and single values").at(first.line)),
        };
        rest = &rest[end + 1..];
    }
    Ok(rows)
}

fn row(tokens: &[Token], bracket: &str) -> Result<Row> {
    let tokens = tokens.split_last().filter(|(last, _)| last.text == ",").map_or(tokens, |(_, rest)| rest);
    let (mut literals, mut indexed, mut filler) = (Vec::new(), BTreeMap::new(), None);
    let mut line = tokens.first().map_or(0, |token| token.line);
    for item in split(tokens, ",").into_iter().filter(|_| !tokens.is_empty()) {
        let missing = || Error::invalid("a value is missing between two commas").at(line);
        line = item.first().ok_or_else(missing)?.line;
        let Some((places, tokens)) = labelled(item, bracket) else {
            for tokens in spaced_values(item, bracket) {
                literals.push((value(tokens, bracket == "{")?, tokens[0].line));
            }
            continue;
        };
        let literal = value(tokens, bracket == "{")?;
        // A C array is zero wherever it is not given.
        filler = if places.is_empty() {
            Some(literal)
        } else {
            filler.or((item[0].text == "[").then(|| Literal::real(0.0)))
        };
        indexed.extend(places.into_iter().map(|index| (index, (literal, line))));
        check_numbers(indexed.len() as u64)?;
    }
    if filler.is_some_and(|filler| !filler.is_zero()) || !indexed.is_empty() && !literals.is_empty() {
        return Err(Error::invalid(
            "the length or the order of this list is not certain; write out each value",
        )
        .at(line));
    }
    let is_indexed = !indexed.is_empty();
    Ok(Row { literals: if is_indexed { in_order(indexed, filler)? } else { literals }, is_indexed })
}

/// The indices and the value of VHDL's `3 => v`, SystemVerilog's `3: v` or C's `[3] = v`.
fn labelled<'t, 'a>(item: &'t [Token<'a>], bracket: &str) -> Option<(Vec<i64>, &'t [Token<'a>])> {
    let at =
        outside_brackets(item).find(|&at| bracket != "[" && matches!(item[at].text, "=>" | ":" | "="))?;
    let label = match &item[..at] {
        [open, index @ .., _] if open.text == "[" => index,
        label => label,
    };
    Some((indices(label)?, &item[at + 1..]))
}

/// MATLAB and NumPy's printing part values by spaces: `1 -2` is two of them, but `1 - 2` and `1 -2j` are not.
fn spaced_values<'t, 'a>(item: &'t [Token<'a>], bracket: &str) -> Vec<&'t [Token<'a>]> {
    let is_break = |at: usize| {
        let signed = item.get(at + 1).filter(|next| !next.spaced && matches!(item[at].text, "-" | "+"));
        let starts_value = item[at].is_number()
            || signed.is_some_and(|next| !is_imaginary(next) || is_imaginary(&item[at - 1]));
        bracket == "[" && item[at - 1].is_number() && item[at].spaced && starts_value
    };
    let mut start = 0;
    let ends = (1..item.len()).filter(|&at| is_break(at)).chain([item.len()]);
    ends.map(|end| &item[std::mem::replace(&mut start, end)..end]).collect()
}
