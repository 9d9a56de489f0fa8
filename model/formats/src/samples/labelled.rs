//! Logs that label each number, as a microcontroller prints them: `x:512 y:40` or `T = 21.5 C`.

use std::ops::Range;

use crate::error::{Result, invalid, quoted};
use crate::text::regex;

/// The text before each number of a row, and after the last, without case or spaces.
#[derive(PartialEq)]
pub(super) struct Pattern(Vec<String>);

impl Pattern {
    /// `None` unless a number in `line` has a label.
    pub fn of(line: &str) -> Option<Self> {
        let (pattern, numbers) = Self::split(line);
        let is_label = |text: &String| text.contains(char::is_alphabetic) && text.ends_with([':', '=']);
        pattern.0[..numbers.len()].iter().any(is_label).then_some(pattern)
    }

    /// A heading for each number of `line`: the word before it, or else the heading before it and a count.
    pub fn header(line: &str) -> String {
        let (mut headings, mut from, mut label) = (Vec::new(), 0, "time");
        for (count, number) in (1..).zip(numbers(line)) {
            let before = line[from..number.start].trim_end().strip_suffix([':', '=']).unwrap_or_default();
            let word = before.trim_end().rsplit([' ', '\t', ',', ';', '|', '{']).next().unwrap_or_default();
            let word = Some(word.trim_matches(['"', '>'])).filter(|word| word.contains(char::is_alphabetic));
            let is_clock = line[number.clone()].contains(':');
            label = word.unwrap_or(if count == 1 && !is_clock { "value" } else { label });
            headings.push(if word.is_some() || count == 1 {
                label.into()
            } else {
                format!("{label}_{count}")
            });
            from = number.end;
        }
        headings.join("\t")
    }

    /// The numbers of `line` with tabs between them. It must have this pattern.
    pub fn row(&self, line: &str) -> Result<String> {
        match Self::split(line) {
            (pattern, numbers) if pattern == *self => Ok(numbers.join("\t")),
            _ => Err(invalid!("{} is not labelled as the rows above it are", quoted(line))),
        }
    }

    fn split(line: &str) -> (Self, Vec<&str>) {
        let numbers = numbers(line);
        let starts = [0].into_iter().chain(numbers.iter().map(|number| number.end));
        let ends = numbers.iter().map(|number| number.start).chain([line.len()]);
        let texts =
            starts.zip(ends).map(|(start, end)| line[start..end].to_lowercase().split_whitespace().collect());
        (Self(texts.collect()), numbers.into_iter().map(|number| &line[number]).collect())
    }
}

/// Where the numbers and clock times are. A digit inside a name, as in `ch1`, starts none.
fn numbers(line: &str) -> Vec<Range<usize>> {
    let pieces = regex!(r"[-+]?\.?\d(?:[-+.:]\d|[eE][-+]?\d|\d)*|\w+|\.\d*").find_iter(line);
    let is_number =
        |text: &str| text.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit());
    let ends_name = |at: usize| line[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_');
    pieces
        .filter(|piece| is_number(piece.as_str()) && !ends_name(piece.start()))
        .map(|piece| piece.range())
        .collect()
}
