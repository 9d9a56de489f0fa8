//! Plain text and CSV: from lines to a grid of numbers, with its titles and labels.

mod grid;
mod labelled;

use blmac_model::MAX_TAPS;

use super::Line;
use super::candidate::{Candidate, check_count, from_columns, from_matrix, spec_of};
use crate::error::{Error, ErrorKind, Notice, Result, quoted};
use crate::text::{
    Columns, DecimalCommas, Delimiter, Marks, Role, Text, is_pandas_header, is_title, parse_complex,
    parse_number, strip_comment,
};
use grid::{Grid, Row};
use labelled::{holds_coefficients, labelled_rows};

/// Complex taps may take two rows each, and a count may come first.
const MAX_ROWS: usize = 2 * MAX_TAPS + 1;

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
            *only = only.clone().named(title.trim_matches([' ', ':', ',', ';'])).on_line(*line);
        }
        candidates.extend(found);
        check_count(candidates.len())?;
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
        if self.rows.len() > MAX_ROWS {
            let rows = self.rows.len();
            return Err(Error::invalid(format!(
                "{rows} rows are too many for a filter, of up to {MAX_TAPS} taps"
            )));
        }
        let header = self.titles.last().map(|&(text, _)| text);
        let (delimiter, mut notices) = self.delimiter(header)?;
        let first_row = closed_up(self.rows[0].0);
        let first_rows =
            [&[(first_row.as_str(), self.rows[0].1)], &self.rows[1..self.rows.len().min(1024)]].concat();
        let columns = Columns::new(&self.titles, &first_rows, delimiter)?;
        notices.extend(columns.notices.clone());

        let has_complex = |row: &str| delimiter.split(&closed_up(row)).into_iter().any(is_complex);
        if self.rows.iter().any(|(row, _)| row.contains(['i', 'j', 'I', 'J']) && has_complex(row)) {
            let candidates = self.complex_filters(&columns, delimiter)?;
            return Ok(candidates.into_iter().map(|candidate| candidate.noting(notices.clone())).collect());
        }

        let axis = columns.roles.iter().position(|&role| role == Role::Axis);
        let mut marks = Marks::default();
        let mut rows = Vec::new();
        for &(text, line) in &self.rows {
            let text = &closed_up(text);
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

    /// A row or a column for each filter, with none of the guesses that real numbers need.
    fn complex_filters(&self, columns: &Columns, delimiter: Delimiter) -> Result<Vec<Candidate>> {
        let is_tap = |n: usize| columns.roles.get(n).is_none_or(|&role| role == Role::Numbers);
        let row = |&(text, line): &Text| {
            let text = closed_up(text);
            let cells = delimiter.split(&text).into_iter().enumerate().filter(|&(n, _)| is_tap(n));
            cells.map(|(_, cell)| parse_complex(cell).map_err(|error| error.at(line))).collect()
        };
        let rows: Vec<Vec<_>> = self.rows.iter().map(row).collect::<Result<_>>()?;
        if self.continued || is_continued(&self.rows) {
            return Ok(vec![Candidate::new(Ok(spec_of(&rows.concat())))]);
        }
        if columns.headings.is_empty() {
            return from_matrix(rows);
        }
        let headings = columns.headings.iter().enumerate().filter(|&(n, _)| is_tap(n));
        Ok(from_columns(&rows)?
            .into_iter()
            .zip(headings)
            .map(|(column, (_, name))| column.named(name))
            .collect())
    }

    fn delimiter(&self, header: Option<&str>) -> Result<(Delimiter, Vec<Notice>)> {
        let rows = self.rows.iter().map(|&(text, _)| text);
        let delimiter =
            rows.clone().map(|row| Delimiter::of(&closed_up(row))).min().unwrap_or(Delimiter::Space);
        let commas = DecimalCommas::of(rows.clone());
        if delimiter != Delimiter::Comma || !commas.are_possible() {
            return Ok((delimiter, Vec::new()));
        }
        let has_two_headings = header.is_some_and(|header| Delimiter::Comma.split(header).len() == 2);
        // The first row may be the tap count.
        let is_below_one = |(n, row): (usize, &str)| {
            row.trim().starts_with("0,") || row.trim() == "0" || n == 0 && !row.contains(',')
        };
        let below_one = rows.enumerate().all(is_below_one);
        if (commas.are_certain() || below_one && self.rows.len() > 1) && !has_two_headings {
            return Ok((Delimiter::Semicolon, vec![Notice::note("its commas are read as decimal commas")]));
        }
        if let ([(text, line)], true) = (&self.rows[..], below_one) {
            let cause = "could be one number or two; use a decimal point, or a space after the comma";
            return Err(Error::invalid(format!("{} {cause}", quoted(text))).at(*line));
        }
        if commas.fit_heading(header) && self.rows.len() > 1 {
            let cause = "could be one number with a decimal comma, or two; use points, or head both columns";
            return Err(Error::invalid(format!("{} {cause}", quoted(self.rows[0].0))).at(self.rows[0].1));
        }
        Ok((delimiter, Vec::new()))
    }
}

/// MATLAB shows a complex number as `1 + 2i`.
fn closed_up(row: &str) -> String {
    row.replace(" + ", "+").replace(" - ", "-")
}

fn is_complex(cell: &str) -> bool {
    parse_number(cell).is_err_and(|error| error.kind() == ErrorKind::Complex)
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
