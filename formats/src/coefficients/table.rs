//! Plain text and CSV: from lines to a grid of numbers, with its titles and labels.

use std::collections::BTreeMap;

use super::Line;
use super::choice::{Candidate, iir};
use super::grid::{Grid, Row};
use crate::error::{Error, Notice, Result, quoted};
use crate::text::{
    Columns, Delimiter, Marks, Role, Text, is_pandas_header, is_title, looks_numeric, skipped_titles,
    strip_comment,
};

/// Rows of numbers, and the lines of words above them.
#[derive(Default)]
struct Block<'a> {
    titles: Vec<Text<'a>>,
    rows: Vec<Text<'a>>,
    /// Whether the rows are known to be pieces of one list.
    continued: bool,
}

pub(super) fn parse(lines: &[Line]) -> Result<Vec<Candidate>> {
    let is_factor =
        |text: &str| text.trim().strip_suffix('*').is_some_and(|n| n.trim().parse::<f64>().is_ok());
    if let Some(line) = lines.iter().find(|line| is_factor(&line.text)) {
        let cause = "a common factor is not worked out; save the values themselves, as writematrix does";
        return Err(Error::invalid(cause).at(line.number));
    }
    let blocks = blocks(lines);
    if blocks.iter().all(Block::is_piece_of_matlab_row) {
        let rows = blocks.iter().map(|block| block.rows[0]).collect();
        return Block { titles: Vec::new(), rows, continued: true }.read();
    }
    let several = blocks.len() > 1;
    let mut candidates = Vec::new();
    for block in blocks {
        let mut found = block.read()?;
        if let ([only], Some((title, line))) = (&mut found[..], block.titles.last().filter(|_| several)) {
            *only = only.clone().named(title.trim_matches([' ', ':', ',', ';'])).at(format!("line {line}"));
        }
        candidates.extend(found);
    }
    Ok(candidates)
}

/// Words below numbers start another filter only if they are set out as a heading, like the first one's.
fn blocks(lines: &[Line]) -> Vec<Block<'_>> {
    let mut blocks = vec![Block::default()];
    let mut after_blank = false;
    for line in lines {
        let text = strip_comment(&line.text);
        // A line that opens with a semicolon and a space is a comment in assembly and `.coe` files.
        let is_blank = text.is_empty() || text.starts_with("; ") && is_title(text);
        let block = blocks.last_mut().expect("there is always one");
        let is_heading = after_blank || text.trim_end().ends_with(':');
        match (!is_blank).then(|| is_title(text)) {
            None => {}
            Some(titled) if block.rows.is_empty() && (titled || is_pandas_header(text)) => {
                block.titles.push((text, line.number))
            }
            Some(true) if is_heading && !block.titles.is_empty() => {
                blocks.push(Block { titles: vec![(text, line.number)], ..Block::default() });
            }
            Some(_) => block.rows.push((text, line.number)),
        }
        after_blank = is_blank;
    }
    blocks
}

impl Block<'_> {
    /// MATLAB and Octave show a long row in pieces, each under `Columns 1 through 7` or the like.
    fn is_piece_of_matlab_row(&self) -> bool {
        let words: Vec<&str> = self.titles.last().map_or("", |title| title.0).split_whitespace().collect();
        self.rows.len() == 1 && matches!(words[..], ["Column", _] | ["Columns", _, "through" | "and", _])
    }

    fn read(&self) -> Result<Vec<Candidate>> {
        if self.rows.is_empty() {
            return labelled_rows(&self.titles);
        }
        if let Some(&(text, line)) = self.titles.iter().find(|(text, _)| holds_coefficients(text)) {
            let cause = "could be a title or coefficients; remove the words, or put a # before the line";
            return Err(Error::invalid(format!("{} {cause}", quoted(text))).at(line));
        }
        let header = self.titles.last().map(|&(text, _)| text);
        let (delimiter, mut notices) = self.delimiter(header)?;
        let columns = Columns::new(&self.titles, &self.rows, delimiter)?;
        notices.extend(columns.notices.clone());

        let axis = columns.roles.iter().position(|&role| role == Role::Axis);
        let mut marks = Marks::default();
        let mut rows = Vec::new();
        for &(text, line) in &self.rows {
            // MATLAB shows a complex number as `1 + 2i`.
            let text = &text.replace(" + ", "+").replace(" - ", "-");
            let cells = delimiter.split(text);
            let cells = arrange(&cells, &columns, axis).map_err(|error| error.at(line))?;
            // A row with only a remark is no gap, or the axis would show it.
            if axis.is_none() || rows.is_empty() || cells.iter().any(|cell| !cell.is_empty()) {
                rows.push(numbers(&cells, line, &mut marks)?);
            }
        }
        marks.check()?;
        let headings = (0..).zip(&columns.headings).filter(|&(n, _)| columns.roles[n] == Role::Numbers);
        let headings = axis.map(|_| "").into_iter().chain(headings.map(|(_, name)| name.as_str())).collect();
        let continued = self.continued || is_continued(&self.rows);
        let grid = Grid { rows, headings, has_axis: axis.is_some(), continued };
        Ok(grid.filters()?.into_iter().map(|candidate| candidate.noting(notices.clone())).collect())
    }

    fn delimiter(&self, header: Option<&str>) -> Result<(Delimiter, Vec<Notice>)> {
        let rows = self.rows.iter().map(|&(text, _)| text);
        let delimiter = rows.clone().map(Delimiter::of).min().unwrap_or(Delimiter::Space);
        let pairs: Option<Vec<_>> = rows.map(decimal_comma).collect();
        let Some(pairs) = pairs.filter(|_| delimiter == Delimiter::Comma) else {
            return Ok((delimiter, Vec::new()));
        };
        // Every row could be one number with a decimal comma.
        let has_two_headings = header.is_some_and(|header| Delimiter::Comma.split(header).len() == 2);
        let is_padded = |part: &str| part.len() > 1 && part.starts_with('0');
        let is_certain =
            pairs.iter().any(|&(whole, part)| whole == "-0" && !part.is_empty() || is_padded(part));
        let below_one = pairs.iter().all(|&(whole, _)| whole == "0");
        let is_counted = pairs[1..].iter().all(|&(whole, _)| whole == "0") && pairs[0].1.is_empty();
        if is_certain || (below_one || is_counted) && pairs.len() > 1 && !has_two_headings {
            return Ok((Delimiter::Semicolon, vec![Notice::note("its commas are read as decimal commas")]));
        }
        if let ([(text, line)], true) = (&self.rows[..], below_one) {
            let cause = "could be one number or two; use a decimal point, or a space after the comma";
            return Err(Error::invalid(format!("{} {cause}", quoted(text))).at(*line));
        }
        Ok((delimiter, Vec::new()))
    }
}

/// The two sides of `-0,25`, or an integer and nothing.
fn decimal_comma(text: &str) -> Option<(&str, &str)> {
    let text = text.trim();
    let (whole, part) = text.split_once(',').unwrap_or((text, ""));
    let is_part = part.starts_with(|c: char| c.is_ascii_digit()) && format!(".{part}").parse::<f64>().is_ok();
    (whole.parse::<i64>().is_ok() && (is_part || whole == text)).then_some((whole, part))
}

/// Whether each line but the last ends in a comma, as the lines of one long list do.
fn is_continued(rows: &[Text]) -> bool {
    let ends_in_comma = |(text, _): &Text| text.trim_end().ends_with(',') && !text.trim_end().ends_with(",,");
    rows.split_last().is_some_and(|(last, others)| others.iter().all(ends_in_comma) && !ends_in_comma(last))
}

/// A row's cells of numbers, after its axis if it has one.
fn arrange<'a>(cells: &[&'a str], columns: &Columns, axis: Option<usize>) -> Result<Vec<&'a str>> {
    let mut arranged: Vec<&str> =
        axis.map(|n| cells.get(n).copied().unwrap_or_default()).into_iter().collect();
    for (n, cell) in cells.iter().enumerate() {
        if columns.role_of(n, cell)? == Role::Numbers {
            arranged.push(cell);
        }
    }
    Ok(arranged)
}

fn numbers(cells: &[&str], line: usize, marks: &mut Marks) -> Result<Row> {
    if cells.is_empty() {
        return Err(Error::invalid("a value is missing").at(line));
    }
    let number = |cell: &&str| (!cell.is_empty()).then(|| marks.parse(cell, line)).transpose();
    let starts_with_integer =
        cells.iter().find(|cell| !cell.is_empty()).is_some_and(|c| c.parse::<u32>().is_ok());
    Ok(Row { line, cells: cells.iter().map(number).collect::<Result<_>>()?, starts_with_integer })
}

/// `name: 1 2 3`, `name = 1, 2, 3` or `name,1,2,3`, as the name and the rest.
fn split_label(text: &str) -> Option<(&str, &str)> {
    let delimiter = Delimiter::of(text);
    let at = text.find([':', '=']).or(text.find(delimiter.character()))?;
    let (label, rest) = (text[..at].trim_matches([' ', '"']), &text[at + 1..]);
    let cells = Delimiter::of(rest).split(rest);
    let is_number =
        |cell: &&str| looks_numeric(cell) && !cell.contains([' ', ':', '/']) && cell.matches('-').count() < 3;
    (!cells.is_empty() && cells.iter().all(is_number)).then_some((label, rest))
}

/// Whether a line of words goes on to a list of numbers, and not just to a setting such as `fs,48000`.
fn holds_coefficients(text: &str) -> bool {
    split_label(text).is_some_and(|(_, rest)| {
        let continues = text.contains([':', '=']) && rest.trim_end().ends_with(',') && !rest.contains(",,");
        Delimiter::of(rest).split(rest).len() > 1 || continues && rest.contains('.')
    })
}

/// Text in which every line starts with a word: a filter on each line, or `h[0] = ...` on each.
fn labelled_rows(lines: &[Text]) -> Result<Vec<Candidate>> {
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
        let values = numbers(&cells, line, &mut marks)?.values()?;
        match (label.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u32>(), &values[..]) {
            (Ok(index), &[value]) => {
                let name: String =
                    label.chars().take_while(|c| !c.is_ascii_digit() && !"[(".contains(*c)).collect();
                taps.entry(name.trim().to_lowercase()).or_default().push(Row::indexed(line, index, value));
            }
            (_, [_]) if !["a", "den"].contains(&label) => {
                others.push((text, line));
                continue;
            }
            _ => lists.push(Candidate::of(values).named(label).at(format!("line {line}"))),
        }
        first_line.get_or_insert(line);
    }
    if let Some(&(text, line)) = others.iter().find(|(_, line)| first_line.is_none_or(|first| *line > first))
    {
        let problem = if first_line.is_none() { "found no coefficients: " } else { "" };
        let cause = format!("{problem}{} is not a number, or a list of them", quoted(text));
        return Err(Error::invalid(cause).at(line));
    }
    if taps.contains_key("b")
        && taps.get("a").is_some_and(|rows| rows.iter().any(|row| row.cells[0] != Some(0.0)))
    {
        return Err(iir("it has both a and b coefficients"));
    }
    // Beside lists, a lone `fc1 = 300` is a setting.
    let has_lists = !lists.is_empty();
    for (name, rows) in taps.into_iter().filter(|(_, rows)| !has_lists || rows.len() > 1) {
        let found = Grid { rows, headings: Vec::new(), has_axis: true, continued: false }.filters()?;
        lists.extend(found.into_iter().map(|candidate| candidate.named(&name)));
    }
    let notice = skipped_titles(&others);
    Ok(lists.into_iter().map(|candidate| candidate.noting(notice.clone())).collect())
}
