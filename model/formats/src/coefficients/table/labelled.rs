//! Text in which each line starts with a label: `low: 1 2 1`, or `h0,0.25`.

use std::collections::BTreeMap;

use super::grid::{Grid, Row};
use super::{is_complex, numbers};
use crate::coefficients::candidate::Candidate;
use crate::coefficients::feedback::refuse_if;
use crate::error::{Result, invalid, quoted};
use crate::text::{Delimiter, Marks, Text, looks_numeric, skipped_titles};

/// `name: 1 2 3`, `name = 1, 2, 3` or `name,1,2,3`, as the name and the rest.
fn split_label(text: &str) -> Option<(&str, &str)> {
    let delimiter = Delimiter::of(text);
    let at = text.find([':', '=']).or(text.find(delimiter.character()))?;
    let (label, rest) = (text[..at].trim_matches([' ', '"']), &text[at + 1..]);
    let cells = Delimiter::of(rest).split(rest);
    let is_number = |cell: &&str| {
        looks_numeric(cell)
            && !cell.contains([' ', ':', '/'])
            && (cell.matches('-').count() < 3 || is_complex(cell))
    };
    (!cells.is_empty() && cells.iter().all(is_number)).then_some((label, rest))
}

/// Whether a line of words goes on to a list of numbers, and not just to a setting such as `fs,48000`.
pub(super) fn holds_coefficients(text: &str) -> bool {
    split_label(text).is_some_and(|(_, rest)| {
        let continues = text.contains([':', '=']) && rest.trim_end().ends_with(',') && !rest.contains(",,");
        Delimiter::of(rest).split(rest).len() > 1 || continues && rest.contains('.')
    })
}

/// Text in which every line starts with a word: a filter on each line, or `h[0] = ...` on each.
pub(super) fn labelled_rows(lines: &[Text]) -> Result<Vec<Candidate>> {
    let mut marks = Marks::default();
    let (mut lists, mut others) = (Vec::new(), Vec::new());
    // By the name before the index.
    let mut taps: BTreeMap<String, Vec<Row>> = BTreeMap::new();
    let mut first_line = None;
    for &(text, line) in lines {
        let Some((label, rest)) = split_label(text) else {
            others.push((text, line));
            continue;
        };
        let cells = Delimiter::of(text).min(Delimiter::of(rest)).split(rest);
        let mut row = numbers(&cells, line, &mut marks)?;
        let values = row.values()?;
        match (label.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u32>(), &values[..]) {
            (Ok(index), [_]) => {
                let name =
                    label.split(|c: char| c.is_ascii_digit() || "[(".contains(c)).next().unwrap_or_default();
                row.cells.insert(0, Some(f64::from(index).into()));
                taps.entry(name.trim().to_lowercase()).or_default().push(row);
            }
            (_, [_]) if !["a", "den"].contains(&label) => {
                others.push((text, line));
                continue;
            }
            _ => lists.push(Candidate::of(&values).named(label).on_line(line)),
        }
        first_line.get_or_insert(line);
    }
    if let Some(&(text, line)) = others.iter().find(|(_, line)| first_line.is_none_or(|first| *line > first))
    {
        let problem = if first_line.is_none() { "found no coefficients: " } else { "" };
        return Err(invalid!("{problem}{} is not a number, or a list of them", quoted(text)).at(line));
    }
    let has_feedback =
        taps.get("a").is_some_and(|rows| rows.iter().any(|row| row.cells[0] != Some(0.0.into())));
    refuse_if(has_feedback && taps.contains_key("b"), "it has both a and b coefficients")?;
    // Beside lists, a lone `fc1 = 300` is a setting.
    let has_lists = !lists.is_empty();
    for (name, rows) in taps.into_iter().filter(|(_, rows)| !has_lists || rows.len() > 1) {
        let found = Grid { rows, headings: Vec::new(), has_axis: true, continued: false }.filters()?;
        lists.extend(found.into_iter().map(|candidate| candidate.named(&name)));
    }
    let notice = skipped_titles(&others);
    Ok(lists.into_iter().map(|candidate| candidate.noting(notice.clone())).collect())
}
